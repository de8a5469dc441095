"""All of one account's order handling, put together."""

from collections.abc import Iterable

from venuegate.orders.commands.admin import Admin
from venuegate.orders.commands.cancel import Canceller
from venuegate.orders.commands.cancel_all import MassCanceller
from venuegate.orders.commands.funds import Funds
from venuegate.orders.commands.place import Placer
from venuegate.orders.commands.queries import Queries
from venuegate.orders.reconcile.leases import reconcile_under_lease
from venuegate.orders.reconcile.reconciler import Reconciler
from venuegate.orders.risk.limits import RiskEngine
from venuegate.orders.risk.prices import Prices
from venuegate.orders.sync.context import AccountContext, VenueContext
from venuegate.orders.sync.reader import VenueReader


class AccountOrders:
    def __init__(self, context: AccountContext, prices: Prices) -> None:
        self.context = context
        self._reader = reader = VenueReader(context)
        self.placer: Placer = Placer(context, RiskEngine(context, prices), lambda order: self.canceller.send(order))
        self.canceller = Canceller(context, reader, self.placer)
        self.mass_canceller = MassCanceller(context, reader, self.placer, self.canceller)
        self.queries = Queries(context, reader, self.placer)
        self.admin = Admin(context, reader, self.mass_canceller)
        self.funds = Funds(context)

    def reconciler(self) -> Reconciler:
        return Reconciler(self.context, self._reader, self.canceller, self.mass_canceller)


def start_reconciling(shared: VenueContext, accounts: Iterable[AccountOrders]) -> None:
    """Until `shared.background` is closed."""
    reconcilers = {account.context.name: account.reconciler for account in accounts}
    shared.background.spawn(reconcile_under_lease(shared, reconcilers), detached=True)
