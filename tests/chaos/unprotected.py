"""The gateway with a journal that never recognises a key, to show that the judge can fail."""

import secrets

from venuegate.cli.main import main
from venuegate.orders.placing import Placer

place = Placer.place


async def place_whatever_the_journal_holds(self, request, send=None):
    request.client_order_id = secrets.token_hex(8)
    return await place(self, request, send)


if __name__ == "__main__":
    Placer.place = place_whatever_the_journal_holds
    main()
