import asyncio
import os
import shutil
import signal
import tempfile
from pathlib import Path

os.environ.setdefault("GRPC_VERBOSITY", "NONE")
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")

import click

from tests.chaos.run import run
from venuegate.sandbox.simulator import POSITION_MODES


@click.command()
@click.option("--orders", default=12_000, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--venue", "venues", multiple=True, help="Only this venue. May be repeated.")
@click.option("--position-mode", type=click.Choice(POSITION_MODES), default="one_way", show_default=True)
@click.option("--option", "options", multiple=True, metavar="VENUE.KEY=VALUE", help="A sandbox option.")
@click.option("--orders-apart", default=250, show_default=True, help="Orders between two disruptions.")
@click.option("--once", is_flag=True, help="Have each kind of disruption only once, for a short run.")
@click.option("--clock-jump", default=60, show_default=True, help="Seconds by which clocks step.")
@click.option("--patience", default=240, show_default=True, help="Seconds for everything to settle.")
def main(**arguments):
    # As for Ctrl-C, so that the servers are stopped.
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    folder = Path(tempfile.mkdtemp(prefix="venuegate-chaos-"))
    click.echo(f"The logs are in {folder}, and stay there if the run fails.")
    result = asyncio.run(run(folder, **arguments))
    click.echo(result)
    if not result.passed:
        result.save(folder)
        raise SystemExit(1)
    shutil.rmtree(folder)


main()
