"""The sign of a USD-M fee. Other clients see a charge as positive, and Binance's own example shows it as negative."""

from collections.abc import Mapping, Sequence

from venuegate.gen import pb
from venuegate.kit.decimals import negate, number


class FeeSign:
    """Learns which it is from the first fill that tells."""

    def __init__(self) -> None:
        self._charge_is_negative: bool | None = None

    @property
    def known(self) -> bool:
        return self._charge_is_negative is not None

    def tells(self, fill: pb.Fill) -> bool:
        """Whether this fill's fee can be read without the income history."""
        return self.known or fill.liquidity == pb.LIQUIDITY_TAKER or not number(fill.fee)

    def correct(self, fills: Sequence[pb.Fill], booked: Mapping[tuple[str, str], str]) -> None:
        """Make a fee paid positive. `booked` is what fees did to the wallet, by symbol and fill id."""
        if not self.known:
            charged = [fill for fill in fills if number(fill.fee)]
            # A taker always pays. A maker may have had a rebate.
            signs = [number(fill.fee) < 0 for fill in charged if fill.liquidity == pb.LIQUIDITY_TAKER] or [
                (number(fill.fee) < 0) == (change < 0)
                for fill in charged
                if (change := number(booked.get((fill.symbol, fill.fill_id), "")))
            ]
            self._charge_is_negative = signs[0] if signs else None
        if self._charge_is_negative:
            for fill in fills:
                fill.fee = negate(fill.fee)
