from pathlib import Path

import pytest

from venuegate.config.load import build
from venuegate.kit.errors import GatewayError
from venuegate.router.routes import Routes
from venuegate.server.access import Caller

KEYS = {"api_key": "k", "api_secret": "s", "passcode": "p"}
VENUES = {"perps": "fairdesk", "spot": "xwings", "spot-eu": "xwings", "public": "xwings"}
ACCOUNTS = {"perps-a": "perps", "perps-b": "perps", "spot-a": "spot", "spot-b": "spot", "eu": "spot-eu"}
EVERYONE = Caller("everyone")
SOME = Caller("some", frozenset({"perps-a", "spot-a"}))
ONE = Caller("one", frozenset({"eu"}))


@pytest.fixture(scope="module")
def routes():
    settings = {
        "venues": {name: {"adapter": its, "rest_url": "https://api.example.com"} for name, its in VENUES.items()},
        "accounts": {name: {"venue": v, "default": name == "perps-b"} | KEYS for name, v in ACCOUNTS.items()},
    }
    return Routes(build(settings, "test.yaml", Path()), VENUES)


@pytest.mark.parametrize(
    ("caller", "account", "venue", "adapter", "expected"),
    [
        (EVERYONE, "spot-b", "", "", "spot-b"),
        (EVERYONE, "spot-b", "spot", "", "spot-b"),
        (EVERYONE, "", "spot-eu", "", "eu"),
        (EVERYONE, "", "perps", "", "perps-b"),
        (SOME, "", "perps", "", "perps-a"),
        (SOME, "", "", "xwings", "spot-a"),
    ],
)
def test_account_is_the_one_named_or_the_callers_only_or_default_one(routes, caller, account, venue, adapter, expected):
    assert routes.account(caller, account, venue, adapter) == expected


@pytest.mark.parametrize(
    ("caller", "request_", "reason", "message"),
    [
        (SOME, ("nope", ""), "ACCOUNT_NOT_FOUND", "account 'nope' is not known; your accounts: perps-a, spot-a"),
        (SOME, ("perps-b", ""), "ACCOUNT_NOT_FOUND", "account 'perps-b' is not known; your accounts: perps-a, spot-a"),
        (SOME, ("", "spot-eu"), "VENUE_NOT_FOUND", "venue 'spot-eu' is not known; your venues: perps, spot"),
        (ONE, ("", ""), "AMBIGUOUS_ROUTE", "account or venue is required; your accounts: eu"),
        (EVERYONE, ("", "spot"), "AMBIGUOUS_ROUTE", "account is required; your accounts on spot: spot-a, spot-b"),
        (EVERYONE, ("", "public"), "AMBIGUOUS_ROUTE", "account is required; you have no accounts on public"),
        (
            SOME,
            ("perps-a", "spot"),
            "AMBIGUOUS_ROUTE",
            "account perps-a is on perps, not 'spot'; your accounts there: spot-a",
        ),
        (
            SOME,
            ("perps-a", "", "xwings"),
            "AMBIGUOUS_ROUTE",
            "venue perps does not have this service; your venues that have it: spot",
        ),
    ],
)
def test_wrong_route_lists_the_callers_choices(routes, caller, request_, reason, message):
    with pytest.raises(GatewayError) as raised:
        routes.account(caller, *request_)
    assert (raised.value.reason_name, raised.value.message) == (reason, message)
    assert raised.value.field == message.split()[0]


def test_market_data_needs_a_venue_but_no_account(routes):
    assert routes.venue(EVERYONE, "", "public") == "public"
    assert routes.venue(SOME, "spot-a", "") == "spot"
    assert routes.venue(ONE, "", "") == "spot-eu"
    with pytest.raises(GatewayError, match=r"venue or account is required; your venues: perps, spot$"):
        routes.venue(SOME, "", "")
