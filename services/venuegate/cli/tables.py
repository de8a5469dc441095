"""`portfolio`, `orders` and `watch`: the same data as the RPCs give, laid out for people."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import click
import grpc
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from venuegate.cli.connection import Connection, connected, to_json
from venuegate.gen import pb
from venuegate.kit.tasks import Backoff
from venuegate.server.contract import CANONICAL
from venuegate.server.pages import MAX_PAGE

_AMOUNTS = {"total", "available", "locked", "borrowed", "quantity", "entry", "mark", "pnl", "price", "filled"}

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


@click.command()
@click.argument("accounts", nargs=-1)
@json_option
@connected
def portfolio(connection: Connection, accounts: tuple[str, ...], as_json: bool) -> None:
    """Show balances and positions, of all accounts or of ACCOUNTS."""
    reply = connection.unary(CANONICAL["GetPortfolio"], pb.GetPortfolioRequest(accounts=accounts))
    if as_json:
        click.echo(to_json(reply))
    else:
        held = [(each.account, b) for each in reply.accounts for b in each.balances if b.total != "0"]
        held += [("all", total) for total in reply.totals if total.total != "0" and len(reply.accounts) > 1]
        _table(
            "Balances",
            ["account", "asset", "total", "available", "locked", "borrowed"],
            [[account, b.asset, b.total, b.available, b.locked, b.borrowed] for account, b in held],
        )
        _table(
            "Positions",
            ["account", "symbol", "side", "quantity", "entry", "mark", "pnl"],
            [
                [each.account, p.symbol, _word(p, "side"), p.quantity, p.entry_price, p.mark_price, p.unrealized_pnl]
                for each in reply.accounts
                for p in each.positions
            ],
        )
    if reply.failures:
        raise click.ClickException("\n".join(f"{f.account}: {f.failure.message}" for f in reply.failures))


@click.command()
@click.argument("accounts", nargs=-1)
@click.option("--all", "finished_too", is_flag=True, help="Also the finished ones among each account's latest 100.")
@json_option
@connected
def orders(connection: Connection, accounts: Sequence[str], finished_too: bool, as_json: bool) -> None:
    """Show open orders, of all accounts or of ACCOUNTS."""
    accounts = accounts or [a.name for a in _pages(connection, "ListAccounts", "accounts")]
    found: list[pb.Order] = []
    failures = []
    for account in accounts:
        try:
            found += _pages(connection, "ListOrders", "orders", account=account, open_only=True)
            if finished_too:
                latest = connection.unary(CANONICAL["ListOrders"], pb.ListOrdersRequest(account=account)).orders
                shown = {(o.account, o.client_order_id, o.venue_order_id) for o in found}
                found += [o for o in latest if (o.account, o.client_order_id, o.venue_order_id) not in shown]
        except grpc.RpcError as error:
            if len(accounts) == 1:
                raise
            failures.append(f"{account}: {error.details()}")
    if as_json:
        click.echo(to_json(pb.ListOrdersResponse(orders=found)))
    else:
        _table(
            "Orders",
            ["account", "key", "venue id", "symbol", "side", "type", "quantity", "price", "filled", "status"],
            [
                [
                    *(o.account, o.client_order_id, o.venue_order_id, o.symbol, _word(o, "side"), _word(o, "type")),
                    *(_size(o), o.price, o.filled_quantity, _status(o)),
                ]
                for o in found
            ],
        )
    if failures:
        raise click.ClickException("\n".join(failures))


@click.command()
@click.argument("account")
@click.option("--cursor", default="", help="Resume after this cursor.")
@json_option
@connected
def watch(connection: Connection, account: str, cursor: str, as_json: bool) -> None:
    """Follow an account's orders, fills, balances and positions, resuming after any interruption."""
    link = pb.LINK_STATE_UNSPECIFIED
    with suppress(KeyboardInterrupt):
        for event in follow(connection, account, cursor):
            if as_json:
                click.echo(to_json(event, indent=None))
                continue
            lines = list(_lines(event))
            if (state := event.heartbeat.link_state or event.snapshot.link_state or link) != link:
                link, name = state, pb.LinkState.Name(state).removeprefix("LINK_STATE_").lower()
                lines.append(("link", f"{name} {event.heartbeat.detail}"))
            for kind, text in lines:
                click.echo(f"{time.strftime('%H:%M:%S')}  {kind:<9} {_printable(text.strip())}")


def follow(connection: Connection, account: str, cursor: str) -> Iterator[pb.WatchAccountResponse]:
    backoff, started = Backoff(0.25, 5), False
    while True:
        request = pb.WatchAccountRequest(account=account, cursor=cursor)
        try:
            for event in connection.stream(CANONICAL["WatchAccount"], request):
                cursor, started = event.cursor, True
                backoff.reset()
                yield event
        except grpc.RpcError as error:
            if error.code() is not grpc.StatusCode.UNAVAILABLE or not started:
                raise
            click.echo("interrupted; resuming", err=True)
        time.sleep(backoff.delay())


def _lines(event: pb.WatchAccountResponse) -> Iterator[tuple[str, str]]:
    def present(field: str, many: Iterable[Any]) -> list[Any]:
        return [getattr(event, field)] if event.HasField(field) else list(many)

    for o in present("order", event.snapshot.orders):
        terms = f"{_word(o, 'side')} {_size(o)} {o.symbol} at {o.price or 'market'}"
        yield (
            "order",
            f"{terms}: {_status(o)}, filled {o.filled_quantity or '?'}  [{o.client_order_id or o.venue_order_id}]",
        )
    for f in present("fill", ()):
        terms = f"{_word(f, 'side')} {f.quantity} {f.symbol} at {f.price}"
        yield (
            "fill",
            f"{terms}, fee {f'{f.fee} {f.fee_asset}'.strip() or '?'}  [{f.client_order_id or f.venue_order_id}]",
        )
    for b in present("balance", event.snapshot.balances):
        yield "balance", f"{b.total} {b.asset}, {b.available} available"
    for p in present("position", event.snapshot.positions):
        yield "position", f"{_word(p, 'side')} {p.quantity} {p.symbol}" + (p.entry_price and f" from {p.entry_price}")


def _pages(connection: Connection, name: str, rows: str, **fields: Any) -> Iterator[Any]:
    method = CANONICAL[name]
    request: Any = method.request(**fields)
    request.page_size = MAX_PAGE
    while True:
        page = connection.unary(method, request)
        yield from getattr(page, rows)
        if not page.next_page_token:
            return
        request.page_token = page.next_page_token


def _word(message: Any, field: str) -> str:
    """ORDER_TYPE_STOP_LIMIT as "stop limit"."""
    values = message.DESCRIPTOR.fields_by_name[field].enum_type.values_by_number
    prefix = values[0].name.removesuffix("UNSPECIFIED")
    value = values.get(getattr(message, field), values[0])
    return str(value.name).removeprefix(prefix).lower().replace("_", " ")


def _size(order: pb.Order) -> str:
    return order.quantity or (order.quote_quantity and f"{order.quote_quantity} worth")


def _status(order: pb.Order) -> str:
    cancelling = order.cancel_requested and order.status < pb.ORDER_STATUS_FILLED
    return _word(order, "status") + (", cancelling" if cancelling else "")


def _printable(text: str) -> str:
    """A key is any text, and must not be able to drive the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]


def _table(title: str, columns: list[str], rows: list[list[str]]) -> None:
    if not rows:
        click.echo(f"{title}: none")
        return
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    used = [index for index in range(len(columns)) if any(row[index] for row in rows)]
    for index in used:
        table.add_column(columns[index], justify="right" if columns[index] in _AMOUNTS else "left")
    for row in rows:
        table.add_row(*(Text(_printable(row[index])) for index in used))
    Console(width=1000).print(table)  # Never cut an amount or an id to fit.
