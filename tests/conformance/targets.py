"""What the suite runs on. Nothing else here knows a venue: the tests go by the declared capabilities."""

from dataclasses import dataclass, field, replace

import pytest


@dataclass(frozen=True)
class Target:
    name: str
    venue: str
    account: str
    # The body with which the venue refuses an order that is too small, and the reason that it must become.
    too_small: str
    too_small_reason: str = "ORDER_TOO_SMALL"
    sockets: bool = True
    options: dict = field(default_factory=dict)
    # On a venue that serves spot and perpetuals together, the settlement asset of the perpetuals to trade.
    settle: str = ""
    unserved: tuple = ()  # The venue's names for markets that the adapter leaves out.
    exhaustive: bool = False  # Left out of the default run.

    def symbol(self, base):
        """Where a venue lists only contracts, BTC/USDT resolves to the perpetual."""
        return f"{base}/{self.settle}:{self.settle}" if self.settle else f"{base}/USDT"

    def variant(self, name, **options):
        """The same under other options of the sandbox, for the exhaustive run."""
        return replace(self, name=f"{self.name}-{name}", options=self.options | options, exhaustive=True)

    def through_ccxt(self):
        """The same account and market under `adapter: ccxt`, which serves one kind of market."""
        return self.variant("ccxt", adapter="ccxt", **{"market_type": "linear"} if self.settle else {})

    def param(self, *values, suffix=""):
        marks = [pytest.mark.exhaustive] if self.exhaustive else []
        return pytest.param(self, *values, id=self.name + suffix, marks=marks)


_ASCENDEX = Target(
    "ascendex",
    "ascendex",
    "ascendex-demo",
    '{"code": 600503, "reason": "INVALID_NOTIONAL", "message": "The order is worth too little"}',
)
_ATNIREX = Target("atnirex", "atnirex", "atnirex-demo", '{"code": -1136, "msg": "Quantity under the minimum"}')
BINANCE = Target("binance", "binance", "binance-demo", '{"code": -1013, "msg": "Filter failure: NOTIONAL"}')
BINANCE_USDM = Target("binance-usdm", "binance-usdm", "binance-usdm-demo", '{"code": -4164, "msg": "Too small"}')
# It documents no code for this.
_BITASSET = Target(
    "bitasset", "bitasset", "bitasset-demo", '{"code": 2999, "msg": "too small"}', "VENUE_REJECTED", sockets=False
)
BYBIT = Target("bybit", "bybit", "bybit-demo", '{"retCode": 170140, "retMsg": "too small"}', exhaustive=True)
BYBIT_LINEAR = Target("bybit-linear", "bybit", "bybit-demo", '{"retCode": 110094, "retMsg": "small"}', settle="USDT")
_FAIRDESK = Target("fairdesk", "fairdesk", "fairdesk-demo", '{"status": 206, "error": "too small", "data": null}')
OKX = Target(
    "okx",
    "okx",
    "okx-demo",
    '{"code": "1", "msg": "All operations failed", "data": [{"ordId": "", "sCode": "51020", "sMsg": "Too small"}]}',
    unserved=("BTC-USD-SWAP",),
)
OKX_LINEAR = replace(OKX, name="okx-linear", settle="USDT")
_XWINGS = Target("xwings", "xwings", "xwings-demo", '{"errorCode": "SIZE_LESS_THAN_MIN_SIZE", "errorData": "{}"}')

VENUES = (
    _ASCENDEX,
    _ATNIREX,
    BINANCE,
    BINANCE_USDM,
    _BITASSET,
    BYBIT,
    BYBIT_LINEAR,
    _FAIRDESK,
    replace(OKX, exhaustive=True),
    OKX_LINEAR,
    _XWINGS,
)
VARIANTS = (
    replace(_ASCENDEX, name="ascendex-margin", account="ascendex-margin-demo"),
    BINANCE_USDM.variant("hedge", position_mode="hedge"),
    BYBIT_LINEAR.variant("hedge", position_mode="hedge"),
    replace(BYBIT_LINEAR.variant("usdc", key_type="rsa"), settle="USDC"),
    replace(_FAIRDESK, name="fairdesk-later", options={"edition": "later"}),
    replace(_FAIRDESK, name="fairdesk-raw", options={"secret_encoding": "raw"}),
    OKX_LINEAR.variant("hedge", position_mode="hedge"),
    replace(_XWINGS, name="xwings-later", options={"edition": "later"}),
)
TARGETS = tuple(sorted((*VENUES, *VARIANTS), key=lambda target: target.name))
# Each market of the exchanges that both ccxt and an adapter of our own reach.
LIVE = tuple(t for t in TARGETS if t.venue in ("binance", "binance-usdm", "bybit", "okx") and not t.options)
# These run only the tests in which ccxt can make a difference; see conftest.py.
THROUGH_CCXT = tuple(target.through_ccxt() for target in LIVE)


def on(targets):
    return pytest.mark.parametrize("target", [target.param() for target in targets])


every_target = on(TARGETS + THROUGH_CCXT)
# For tests that have to let time pass, where an edition or an encoding makes no difference.
every_venue = on(VENUES + THROUGH_CCXT)
every_socket = on([target for target in VENUES + THROUGH_CCXT if target.sockets])
every_link = pytest.mark.parametrize(
    ("target", "link"),
    [
        *(target.param({}, suffix="-together") for target in TARGETS + THROUGH_CCXT),
        *(target.param({"topology": "apart"}, suffix="-apart") for target in VENUES),
        *(target.param({"sockets": False}, suffix="-polled") for target in VENUES if target.sockets),
    ],
)
