"""Any exchange that ccxt knows. ccxt builds, signs and parses; the gateway waits, sends and judges."""

from venuegate.adapter.protocol import Adapter, Venue
from venuegate.kit.link import Link
from venuegate.venues.ccxt import limits
from venuegate.venues.ccxt.settings import CcxtSettings


def _build(link: Link, settings: CcxtSettings) -> Venue:
    # ccxt takes seconds to import, and a router needs only the settings.
    from venuegate.venues.ccxt.venue import CcxtVenue

    return CcxtVenue(link, settings)


ADAPTER = Adapter(build=_build, settings=CcxtSettings, limits=limits.LIMITS)
