import pytest

from venuegate.kit.rest import Endpoint, Request
from venuegate.kit.secrets import Credentials, Secret
from venuegate.venues.xwings import signing
from venuegate.venues.xwings.settings import XwingsSettings

PUBLISHED = "NCtRU0JwZWZnVFVDZmlMRFduMk1hTFZDM05vS3g1Z3E1c1h6blB0RmxXRT0="
SECRET, NOW = "c2ltdWxhdG9yLXNlY3JldA==", 1_700_000_000_000


def settings(edition):
    return XwingsSettings(adapter="xwings", rest_url="https://api.example.com", edition=edition, request_expiry=3)


def keys(secret):
    return Credentials(Secret("key"), Secret(secret), Secret("phrase"))


@pytest.mark.parametrize(
    ("edition", "secret", "stamp", "route", "expected"),
    [
        (
            *("later", PUBLISHED, 1553596255786, "GET /accounts"),
            "e4c8f42e18b551dcebd5801bfa254498e98d20e0a5322b30c78a7004aa5a2669",
        ),
        ("later", SECRET, NOW, "POST /newOrder", "401f55362d742749bcc9ddabbddeee66ccd18910900f5d859b37975938a46778"),
        ("page", SECRET, NOW // 1000, "GET /openOrders", "SOc1o0fXSuc0e9S4PhJdyjcKC8f4SQJQ0oqqzLHxToM="),
    ],
)
def test_signature_matches_the_vectors_whatever_the_query_and_body(edition, secret, stamp, route, expected):
    method, path = route.split()
    request = Request(Endpoint(method, path, {}), path, "pageNumber=2", b'{"size":"1"}')
    signing.sign(settings(edition), request, keys(secret), stamp if edition == "later" else stamp * 1000 + 999)
    assert request.headers == {
        "API-KEY": "key",
        "API-SIGN": expected,
        "API-TIMESTAMP": str(stamp),
        "API-PASSCODE": "phrase",
        "API-EXPIRY": "3",
    }


def test_socket_login_signs_the_time_and_the_word_authenticate():
    assert signing.login(settings("later"), keys(SECRET), NOW) == {
        "type": "authenticate",
        "timestamp": NOW,
        "expiry": 3,
        "apiKey": "key",
        "passcode": "phrase",
        "signature": "d847020a8f3177f465f30ae3a0a797e3598b1f532da7a5f82de65e3a3323c642",
    }
