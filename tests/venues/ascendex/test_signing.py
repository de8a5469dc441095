import pytest

from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials, Secret
from venuegate.venues.ascendex import endpoints, parse, signing

A = "hV8FgjyJtpvVeAcMAgzgAFQCN36wmbWuN7o3WPcYcYhFd8qvE43gzFGVsFcCqMNk"
B = "98dRnVqbIhriRMZJfax3EvSPRBJrIuZ6J755KcLz6napGUpzmApJmfBY7EY3yYZn"


def signed(endpoint, now):
    request = Request(endpoint, endpoint.path.format(group=3, category="margin"), "symbol=x", b"{}")
    signing.sign(request, Credentials(Secret("example-key"), Secret(A)), now)
    return request


@pytest.mark.parametrize(
    ("secret", "time", "path", "expected"),
    [
        (A, 1608133910000, "info", "/pwaAgWZQ1Xd/J4yZ4ReHSPQxd3ORP/YR8TvAttqqYM="),
        (A, 1562952827927, "user/info", "vBZf8OQuiTJIVbNpNHGY3zcUsK5gJpwb5lgCgarpxYI="),
        (B, 1562952827927000, "user/info", "UlpDqbDlNYydgT57It2IGiZGts13GnfF+D6Cmzq7xQE="),
    ],
)
def test_signature_matches_the_published_vectors(secret, time, path, expected):
    assert signing.signature(Credentials(Secret("example-key"), Secret(secret)), time, path) == expected


@pytest.mark.parametrize(
    ("endpoint", "expected"),
    [
        (endpoints.INFO, "info"),
        (endpoints.BALANCES, "balance"),
        (endpoints.MARGIN_RISK, "margin/risk"),
        (endpoints.CANCEL_BATCH, "order/batch"),
        (endpoints.TRANSFER, "transfer"),
        (endpoints.ORDER_HISTORY, "data/v2/order/hist"),
        (endpoints.SNAPSHOT, "data/v1/margin/balance/snapshot"),
        (endpoints.EVENTS, "data/v1/margin/balance/history"),
    ],
)
def test_sign_path_is_not_the_url(endpoint, expected):
    assert signing.sign_path(signed(endpoint, 0)) == expected


def test_placement_leaves_the_venues_30_seconds_when_its_declared_validity_ends():
    now = 1608133930000
    placing, cancelling = signed(endpoints.PLACE, now).headers, signed(endpoints.CANCEL, now).headers
    assert int(placing["x-auth-timestamp"]) + 30_000 == now + signing.VALIDITY_MS
    assert placing["x-auth-signature"] == "bmBYe1y8nGKugOklhdgpimo3v8EwRT6gUAWv9O4oO4c="
    assert cancelling["x-auth-timestamp"] == str(now)


def test_order_id_is_the_time_the_user_and_the_end_of_the_client_id():
    assert parse.order_id(1700000000000, "U0000000042", "gwOrder000000123") == "a18bcfe56800U0000000042000000123"
