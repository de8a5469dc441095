"""Running until told to stop, and reporting a mistake without a traceback."""

import asyncio
import signal
import sys
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any, TypeVar

import click

from venuegate.config.schema import ConfigError, split_address

T = TypeVar("T")

config_option = click.option(
    "--config",
    "config_file",
    required=True,
    envvar="VENUEGATE_CONFIG",
    type=click.Path(path_type=Path),
    help="The configuration file.",
)


def checked_address(context: click.Context, parameter: click.Parameter, address: str | None) -> str | None:
    try:
        return address if address is None or split_address(address) else None
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def run(work: Coroutine[Any, Any, T]) -> T:
    new_loop: Callable[[], asyncio.AbstractEventLoop] = asyncio.new_event_loop
    if sys.platform != "win32":
        import uvloop

        new_loop = uvloop.new_event_loop
    try:
        with asyncio.Runner(loop_factory=new_loop) as runner:
            return runner.run(work)
    except ConfigError as error:
        raise click.ClickException(str(error)) from None


def stop_signal() -> asyncio.Event:
    """Set by Ctrl-C or SIGTERM. Later ones are ignored: make and shells often pass a signal on twice."""
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        try:
            loop.add_signal_handler(number, stop.set)
        except NotImplementedError:  # Windows.
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    return stop
