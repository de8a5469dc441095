"""All of one account's order handling, put together."""

from venuegate.orders.cancelling import Canceller
from venuegate.orders.desk import Desk
from venuegate.orders.operations import Operations
from venuegate.orders.placing import Placer
from venuegate.orders.reconciler import Reconciler
from venuegate.orders.risk import Prices, Risk
from venuegate.orders.sync import Sync


class Trader:
    def __init__(self, desk: Desk, prices: Prices) -> None:
        self.desk = desk
        self.sync = Sync(desk)
        self.placer = Placer(desk, Risk(desk, prices, self.sync))
        self.canceller = Canceller(desk, self.placer)
        self.operations = Operations(desk)

    async def reconcile(self) -> None:
        """Until cancelled."""
        await Reconciler(self.desk, self.sync, self.canceller).run()
