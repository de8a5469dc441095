"""The account's level and position mode, and what they make of an order."""

from typing import NamedTuple

from venuegate.adapter.orders import fit_position_side, unsupported_option
from venuegate.adapter.protocol import AccountDescription
from venuegate.gen import pb
from venuegate.venues.okx import wire

_LEVELS = {"1": "spot", "2": "futures", "3": "multi-currency margin", "4": "portfolio margin"}


class Modes(NamedTuple):
    config: wire.Config

    @property
    def hedged(self) -> bool:
        return self.config.pos_mode == "long_short_mode"

    @property
    def spot_trade_mode(self) -> str:
        return "cash" if self.config.acct_lv in ("1", "2") else "cross"

    def fit(self, order: pb.Order) -> None:
        """Spell out what an order on a perpetual leaves to the account."""
        if order.reduce_only and self.config.acct_lv == "4":
            raise unsupported_option("reduce_only", "does not apply on an OKX account in portfolio margin mode")
        order.margin_mode = order.margin_mode or pb.MARGIN_MODE_CROSS
        fit_position_side(order, hedged=self.hedged)

    def describe(self) -> AccountDescription:
        config = self.config
        modes = {"account level": _LEVELS[config.acct_lv], "position mode": "hedge" if self.hedged else "one-way"}
        if config.auto_loan in ("true", True):
            modes["automatic borrowing"] = "on"
        return AccountDescription(modes, "withdraw" in config.perm.split(",") if config.perm else None)
