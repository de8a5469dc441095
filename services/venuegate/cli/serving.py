"""The commands that run the gateway."""

import gc
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from pathlib import Path

import click

from venuegate import runtime
from venuegate.cli import process
from venuegate.config.load import load
from venuegate.config.schema import Config
from venuegate.server.exporters import exporting
from venuegate.server.logs import start_logging

Part = Callable[[Config], AbstractAsyncContextManager[runtime.Running]]


def _options(command: Callable[..., None]) -> Callable[..., None]:
    """Processes that share a file and a machine each need ports of their own."""
    for key in ("metrics_listen", "health_listen", "listen"):
        flag, purpose = f"--{key.replace('_', '-')}", f"Overrides the file's `{key}`."
        command = click.option(flag, metavar="HOST:PORT", callback=process.checked_address, help=purpose)(command)
    return process.config_option(command)


@click.command()
@_options
def serve(config_file: Path, **addresses: str | None) -> None:
    """Run the router and every venue service in one process."""
    process.run(_run("venuegate", runtime.serve, config_file, addresses))


@click.command()
@_options
def router(config_file: Path, **addresses: str | None) -> None:
    """Run the router alone. It finds each venue's service at that venue's `address`."""
    process.run(_run("venuegate-router", runtime.router, config_file, addresses))


@click.command()
@click.argument("name")
@_options
def venue(name: str, config_file: Path, **addresses: str | None) -> None:
    """Run one venue's service alone. If its `address` is on 127.0.0.1, it listens there."""
    process.run(_run(f"venuegate-{name}", lambda config: runtime.venue(config, name), config_file, addresses, name))


async def _run(
    service_name: str, part: Part, config_file: Path, addresses: dict[str, str | None], venue_name: str = ""
) -> None:
    stop, config = process.stop_signal(), load(config_file)
    own = config.venues[venue_name].address or "" if venue_name in config.venues else ""
    if own.startswith("127.0.0.1:") and own.removeprefix("127.0.0.1:").isdigit():
        config = config.model_copy(update={"listen": own})
    config = config.model_copy(update={key: address for key, address in addresses.items() if address})
    start_logging(config.log_level, config.log_format)
    with exporting(config, service_name):
        async with part(config) as running:
            gc.freeze()  # What start-up made lives for ever. The collector need not keep looking at it.
            gc.set_threshold(50_000)  # Calls in flight are many objects, but leave few cycles.
            click.echo(f"{service_name} is serving on {running.address}")
            await stop.wait()
