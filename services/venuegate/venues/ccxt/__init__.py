"""Any exchange that ccxt knows. ccxt builds, signs and parses; the gateway waits, sends and judges."""

from venuegate.adapter.protocol import Adapter, Venue
from venuegate.kit.connector import Connector
from venuegate.venues.ccxt import limits
from venuegate.venues.ccxt.settings import CcxtSettings


def _build(connector: Connector, settings: CcxtSettings) -> Venue:
    # ccxt takes seconds to import, and a router needs only the settings.
    from venuegate.venues.ccxt.venue import CcxtVenue

    return CcxtVenue(connector, settings)


ADAPTER = Adapter(build=_build, settings=CcxtSettings, limits=limits.LIMITS)
