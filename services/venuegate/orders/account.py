"""All of one account's order handling, put together."""

from collections.abc import Callable, Collection

from venuegate.gen import pb
from venuegate.orders.commands.admin import Admin
from venuegate.orders.commands.amend import Amender
from venuegate.orders.commands.cancel import Canceller
from venuegate.orders.commands.cancel_all import MassCanceller
from venuegate.orders.commands.cancel_tag import TagCanceller
from venuegate.orders.commands.dead_man import DeadManSwitches
from venuegate.orders.commands.funds import Funds
from venuegate.orders.commands.place import Placer
from venuegate.orders.commands.queries import Queries
from venuegate.orders.commands.replace import Replacer
from venuegate.orders.reconcile.leases import reconcile_under_lease
from venuegate.orders.reconcile.reconciler import Reconciler
from venuegate.orders.risk.limits import RiskEngine
from venuegate.orders.risk.prices import Prices
from venuegate.orders.sync.context import AccountContext, VenueContext
from venuegate.orders.sync.reader import VenueReader


class AccountOrders:
    def __init__(
        self, context: AccountContext, prices: Prices, rate_limits: Callable[[], list[pb.RateLimitStatus]] = list
    ) -> None:
        self.context = context
        self.rate_limits = rate_limits
        self._reader = reader = VenueReader(context)
        risk = RiskEngine(context, prices)
        self.placer: Placer = Placer(context, risk, lambda order: self.canceller.send(order))
        self.canceller = Canceller(context, reader, self.placer)
        self.mass_canceller = MassCanceller(context, reader, self.placer, self.canceller)
        self.tag_canceller = TagCanceller(context, reader, self.placer, self.canceller)
        self.amender = Amender(context, reader, risk, self.placer)
        self.replacer = Replacer(context, reader, self.placer, self.canceller)
        self.switches = DeadManSwitches(context, self.mass_canceller, self.tag_canceller)
        self.queries = Queries(context, reader, self.placer)
        self.admin = Admin(context, reader, self.mass_canceller)
        self.funds = Funds(context)

    def reconciler(self) -> Reconciler:
        return Reconciler(self.context, self._reader, self.canceller, self.mass_canceller, self.switches)


def start_reconciling(shared: VenueContext, accounts: Collection[AccountOrders]) -> None:
    """Until `shared.background` is closed."""
    reconcilers = {account.context.name: account.reconciler for account in accounts}
    shared.background.spawn(reconcile_under_lease(shared, reconcilers), detached=True)
    for account in accounts:
        shared.background.spawn(account.placer.countdown.run(), detached=True)
