"""The commands that run the sandbox."""

import json
import os
import shlex
import shutil
import socket
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import yaml

from venuegate import runtime
from venuegate.cli import process
from venuegate.config import DEFAULT_LISTEN
from venuegate.config.load import build
from venuegate.server.exporters import exporting
from venuegate.server.logs import start_logging

if TYPE_CHECKING:
    from venuegate.sandbox import Sandbox

_HEADER = "# For the sandbox that is running now."
_FAIRDESK = {"account": "fairdesk-demo"}
_ORDER = {"symbol": "BTC/USDT:USDT", "side": "SIDE_BUY", "quantity": "0.01"}
_TOUR: list[tuple[str, str, dict[str, str]]] = [
    ("A price", "GetTicker", {"venue": "xwings", "symbol": "BTC/USDT"}),
    (
        "Rest a limit order. Repeat it: the key makes that safe",
        "PlaceOrder",
        _FAIRDESK | {"client_order_id": "try-1", "type": "ORDER_TYPE_LIMIT", "price": "50000"} | _ORDER,
    ),
    ("Cancel it", "CancelOrder", _FAIRDESK | {"client_order_id": "try-1"}),
    ("Buy at market", "PlaceOrder", _FAIRDESK | {"client_order_id": "try-2", "type": "ORDER_TYPE_MARKET"} | _ORDER),
    ("The fill", "ListFills", _FAIRDESK),
    ("The position", "ListPositions", _FAIRDESK),
]


def _sandbox_options(command: Callable[..., None]) -> Callable[..., None]:
    state_help = "Keep the sandbox and the journal here. Without it, both start fresh."
    scale_help = "Multiplies every rate limit, in the sandbox and in the gateway."
    command = click.option("--state-dir", type=click.Path(path_type=Path, file_okay=False), help=state_help)(command)
    return click.option("--rate-limit-scale", type=float, default=1.0, help=scale_help)(command)


@click.command()
@click.option(
    "--listen", metavar="HOST:PORT", default=DEFAULT_LISTEN, show_default=True, callback=process.checked_address
)
@click.option("--allow-unauthenticated", is_flag=True, help="Needed to listen beyond loopback.")
@_sandbox_options
def dev(listen: str, allow_unauthenticated: bool, state_dir: Path | None, rate_limit_scale: float) -> None:
    """Run the sandbox and the gateway together, with no set-up."""

    async def run() -> None:
        stop = process.stop_signal()
        start_logging("info", "text")
        async with _sandbox(state_dir, rate_limit_scale=rate_limit_scale) as (simulated, journal):
            settings = {"listen": listen, "journal": journal, "allow_unauthenticated": allow_unauthenticated}
            config = build(settings | simulated.gateway_config(), "venuegate dev", Path.cwd())
            with exporting(config, "venuegate"):
                async with runtime.serve(config) as running:
                    click.echo(_welcome(running.address, list(config.accounts), simulated.control_url))
                    await stop.wait()

    process.run(run())


@click.command()
@click.option(
    "--write-config",
    "config_file",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Where to write a gateway configuration for these venues.",
)
@_sandbox_options
@click.option("--venue", "venues", multiple=True, help="Run only this venue. May be repeated.")
@click.option("--option", "options", multiple=True, metavar="VENUE.KEY=VALUE", help="Such as xwings.edition=later.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--base-port", type=click.IntRange(0, 65500), default=0, help="Fixed ports, counted up from this one.")
def sandbox(
    config_file: Path | None,
    state_dir: Path | None,
    venues: tuple[str, ...],
    options: tuple[str, ...],
    **settings: Any,
) -> None:
    """Run the simulated venues alone, each on its own port."""

    async def run() -> None:
        stop = process.stop_signal()
        chosen = {"venues": venues or None, "options": _parse_options(options)}
        async with _sandbox(state_dir, **chosen, **settings) as (simulated, journal):
            if config_file is not None:
                _write_config(config_file, journal, simulated)
            click.echo(f"the sandbox is serving; its control API is at {simulated.control_url}")
            if config_file is not None:
                click.echo(f"next: {_program()} serve --config {shlex.quote(str(config_file))}")
            await stop.wait()

    process.run(run())


@asynccontextmanager
async def _sandbox(state_dir: Path | None, **settings: Any) -> AsyncIterator[tuple["Sandbox", str]]:
    """With the URL of a journal that lasts exactly as long as the sandbox's state."""
    from venuegate.sandbox import Sandbox, StateError  # The gateway's own commands do not load it.

    async with AsyncExitStack() as stack:
        try:
            simulated = await stack.enter_async_context(Sandbox(state_dir=state_dir, **settings))
        except (ValueError, StateError, OSError) as error:
            raise click.ClickException(f"the sandbox cannot start: {error}") from None
        folder = state_dir or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="venuegate-")))
        yield simulated, f"sqlite:///{folder.absolute() / 'journal.db'}"


def _parse_options(options: tuple[str, ...]) -> dict[str, dict[str, str | int]]:
    parsed: dict[str, dict[str, str | int]] = {}
    for option in options:
        name, _, value = option.partition("=")
        venue, _, key = name.partition(".")
        if not (key and value):
            raise click.BadParameter(f"{option!r} is not VENUE.KEY=VALUE", param_hint="--option")
        parsed.setdefault(venue, {})[key] = int(value) if value.isdecimal() else value
    return parsed


def _write_config(path: Path, journal: str, simulated: "Sandbox") -> None:
    config = {"listen": DEFAULT_LISTEN, "journal": journal, "budget": "memory", **simulated.gateway_config()}
    with ExitStack() as held:  # Held together, so that each gets a different port.
        for venue in config["venues"].values():
            venue["address"] = (
                f"127.0.0.1:{held.enter_context(socket.create_server(('127.0.0.1', 0))).getsockname()[1]}"
            )
    header = f"{_HEADER} Its control API is at {simulated.control_url}\n"
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_text(header + yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
        if path.is_file() and (before := path.read_bytes()) and not before.startswith(_HEADER.encode()):
            kept = path.replace(path.with_name(f"{path.name}.{time.strftime('%Y%m%dT%H%M%S')}.bak"))
            click.echo(f"{path} was not the sandbox's own, and is kept as {kept}", err=True)
        partial.replace(path)  # Whoever is waiting for the file never sees half of it.
    except OSError as error:
        raise click.ClickException(f"{path}: cannot be written ({error.strerror})") from None


def _program() -> str:
    """How to run this program from any shell."""
    own = os.path.abspath(sys.argv[0])
    if Path(own).name == "__main__.py":
        return f"{shlex.quote(sys.executable)} -m venuegate"
    # A folder on this process's PATH alone, such as an active environment's, may not be on the next shell's.
    return "venuegate" if shutil.which("venuegate") == own and "VIRTUAL_ENV" not in os.environ else shlex.quote(own)


def _welcome(address: str, accounts: list[str], control_url: str) -> str:
    target = shlex.quote(address)
    program, where = _program(), "" if address == DEFAULT_LISTEN else f" --address {target}"
    lines = [
        f"venuegate is serving on {address}, with simulated venues. Ctrl-C stops it.",
        f"Accounts: {', '.join(accounts)}",
        f"The sandbox's control API is at {control_url}",
        "",
        "In another terminal:",
    ]
    for purpose, method, request in _TOUR:
        lines += [f"  # {purpose}", f"  {program} call{where} {method} '{json.dumps(request)}'"]
    lines += ["  # Everything held, everywhere", f"  {program} portfolio{where}", ""]
    lines += ["Or with grpcurl:", f"  grpcurl -plaintext {target} list"]
    lines += [f"  grpcurl -plaintext -d '{json.dumps(_FAIRDESK)}' {target} venuegate.v1.AccountService/ListBalances"]
    return "\n".join(lines)
