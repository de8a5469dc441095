"""Keeps a bid and an ask around the middle of a book. If it dies, the gateway cancels them.

Start `make run`, then: PYTHONPATH=clients/python .venv/bin/python examples/quoting_bot.py
"""

import argparse
import asyncio
import os
import signal
from decimal import Decimal

import venuegate_client as vg
from venuegate_client import api

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--address", default="127.0.0.1:50051")
parser.add_argument("--account", default="okx-demo")
parser.add_argument("--symbol", default="BTC/USDT")
parser.add_argument("--tag", default="quoting-bot", help="marks this bot's orders; it touches no others")
parser.add_argument("--quantity", type=Decimal, default="0.01")
parser.add_argument("--margin", type=Decimal, default="0.002", help="each quote's distance from the middle")
parser.add_argument("--delay", type=float, default=5, help="how many seconds the orders outlive the bot")


class Bot:
    def __init__(self, client: vg.AsyncClient, args: argparse.Namespace) -> None:
        self.market, self.trading, self.args = client.market_data, client.trading, args
        self.whose = {"account": args.account, "tag": args.tag}
        self.middle: Decimal | None = None

    async def prepare(self) -> None:
        account, symbol = self.args.account, self.args.symbol
        [self.instrument] = (await self.market.list_instruments(account=account, symbol=symbol)).instruments
        status = (await self.trading.get_account_status(account=account)).status
        [venue] = (await self.market.list_venues(venue=status.venue)).venues
        self.features = venue.capabilities.features

    async def follow_book(self) -> None:
        """The watch reopens by itself, and is stale in between."""
        async for update in self.market.watch_order_book(account=self.args.account, symbol=self.args.symbol, depth=1):
            book = update.order_book
            usable = book.bids and book.asks and not update.stale
            self.middle = (book.bids[0].price + book.asks[0].price) / 2 if usable else None

    async def requote(self) -> None:
        """The gateway's journal says what is open, so a fill, a restart or a fired switch needs no other care."""
        listing = vg.async_pages(self.trading.list_orders, **self.whose, open_only=True, journal_only=True)
        resting = {order.side: order async for page in listing for order in page.orders}
        if (middle := self.middle) is None:
            if resting:
                await self.trading.cancel_all_orders(**self.whose)
            return
        # Each price is rounded away from the middle, so the margin is never less than was asked for.
        bid = vg.round_price(self.instrument, middle * (1 - self.args.margin), vg.Rounding.DOWN)
        ask = vg.round_price(self.instrument, middle * (1 + self.args.margin), vg.Rounding.UP)
        for side, price in ((api.Side.BUY, bid), (api.Side.SELL, ask)):
            old = resting.get(side)
            if old is None or old.price != price:
                order = await (self.move(old, price) if old else self.place(side, price))
                print(side.name, "ended" if order is None or vg.is_final(order) else f"at {order.price}", flush=True)

    async def place(self, side: api.Side, price: Decimal) -> api.Order:
        """On a hedged account a sell without reduce_only opens a short, even while a long is held."""
        reply = await self.trading.place_order(
            **self.whose,
            client_order_id=vg.new_key(),
            symbol=self.args.symbol,
            side=side,
            type=api.OrderType.LIMIT,
            price=price,
            quantity=vg.round_quantity(self.instrument, self.args.quantity, vg.Rounding.DOWN),
            post_only=api.Feature.POST_ONLY in self.features,
        )
        return reply.order

    async def move(self, old: api.Order, price: Decimal) -> api.Order | None:
        """Either way, the old price and the new are never on the book together."""
        change = {"account": self.args.account, "client_order_id": old.client_order_id, "price": price}
        if api.Feature.AMEND in self.features:
            return (await self.trading.amend_order(**change, request_id=vg.new_key())).order
        return (await self.trading.replace_order(**change, new_client_order_id=vg.new_key())).order


async def main(args: argparse.Namespace) -> None:
    stopping = asyncio.Event()
    for each in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(each, stopping.set)
    async with vg.AsyncClient(args.address, token=os.environ.get("VENUEGATE_TOKEN")) as client:
        bot = Bot(client, args)
        await bot.prepare()
        keeper = client.keep_armed(
            **bot.whose,
            delay=args.delay,
            on_fired=lambda: print("the switch has fired; quoting afresh", flush=True),
            on_failure=lambda error: print("the switch was not renewed:", error, flush=True),
        )
        async with keeper, asyncio.TaskGroup() as tasks:
            following = tasks.create_task(bot.follow_book())
            while not stopping.is_set():
                try:
                    await bot.requote()
                except vg.OutcomeUnknownError:
                    raise  # Going on under a new key could double an order. The switch clears up.
                except vg.GatewayError as error:
                    print(error, flush=True)
                await asyncio.sleep(0.5)
            following.cancel()
            await client.trading.cancel_all_orders(**bot.whose)
            await keeper.disarm()


if __name__ == "__main__":
    asyncio.run(main(parser.parse_args()))
