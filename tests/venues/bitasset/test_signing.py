import hashlib
import hmac
from urllib.parse import parse_qs

import pytest

from venuegate.kit.rest import Request
from venuegate.kit.secrets import Credentials, Secret, redact
from venuegate.venues.bitasset import endpoints
from venuegate.venues.bitasset.signing import sign

NOW = 1_700_000_000_000


def signed(endpoint, query="", key="demo-key", expiry=10):
    request = Request(endpoint, endpoint.path, query, b'{"not": "signed"}')
    return request, sign(expiry, request, Credentials(Secret(key), Secret("demo-secret")), NOW)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("", "fe4a792fa9f4368fc6200379deae3ee2c207ec06c9d863fe1ce7874ee576ca2d"),
        ("orderId=42", "ffb30d7f154421a5706f4020096a3f5600e34abaccc26ab1a0bd55267fc88bcd"),
    ],
)
def test_signature_agrees_with_the_venues_own_signers(query, expected):
    request, signature = signed(endpoints.CANCEL, query)
    assert signature == expected
    assert request.query == "&".join(
        filter(None, [f"apiAccessKey=demo-key&apiTimeStamp={NOW}", query, f"apiSign={expected}"])
    )


def test_parameters_are_signed_sorted_and_unescaped_but_sent_escaped():
    request, signature = signed(endpoints.FILLS, "contractId=7&startTime=1&endTime=2&limit=3", key="key+with&signs")
    message = f"apiAccessKey=key+with&signs&apiTimeStamp={NOW}&contractId=7&endTime=2&limit=3&startTime=1"
    assert (
        signature == hmac.new(b"451c4923245543a605e12ada57881276603db35b", message.encode(), hashlib.sha256).hexdigest()
    )
    assert parse_qs(request.query)["apiAccessKey"] == ["key+with&signs"]
    assert redact(request.query).startswith("apiAccessKey=[redacted]&")


@pytest.mark.parametrize("expiry", [2, 10, 30])
def test_placement_is_dated_so_that_the_venues_30_seconds_end_at_its_expiry(expiry):
    request, _ = signed(endpoints.PLACE, expiry=expiry)
    assert int(parse_qs(request.query)["apiTimeStamp"][0]) + 30_000 == NOW + expiry * 1000
