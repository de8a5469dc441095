import asyncio
import os
import shutil
import tempfile
from pathlib import Path

os.environ.setdefault("GRPC_VERBOSITY", "NONE")
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")

import click

from tests.chaos.run import run


@click.command()
@click.option("--orders", default=12_000, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--venue", "venues", multiple=True, help="Only this venue. May be repeated.")
def main(orders, seed, venues):
    folder = Path(tempfile.mkdtemp(prefix="venuegate-chaos-"))
    click.echo(f"The logs are in {folder}, and stay there if the run fails.")
    result = asyncio.run(run(folder, orders=orders, seed=seed, venues=venues))
    click.echo(result)
    if not result.passed:
        raise SystemExit(1)
    shutil.rmtree(folder)


main()
