import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

os.environ.setdefault("GRPC_VERBOSITY", "NONE")
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")

import click

from bench import limits, overload, scale, speed, streams
from bench.rig import Rig

MEASURES = {
    measure.__name__: measure
    for measure in (
        *(speed.throughput, speed.seam, speed.latency, speed.router, speed.shared),
        *(limits.utilisation, limits.order_limits, limits.priority),
        *(scale.journal, scale.memory, scale.accounts),
        overload.overload,
        streams.streams,
    )
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(MEASURES)))
@click.option("--pairs", default=5, show_default=True, help="Runs of each side, after one to warm up.")
@click.option(
    "--disk",
    default=".",  # Not the system's temporary folder, which may be in memory, where an fsync costs nothing.
    type=click.Path(exists=True, file_okay=False, writable=True),
    help="A folder on the disk that the SQLite journals are to use. The default is this one.",
)
def main(names: tuple[str, ...], pairs: int, disk: str) -> None:
    """Run the named measures, or all. A figure is a median, with the least and the most in brackets."""
    for name in names or MEASURES:
        with tempfile.TemporaryDirectory(prefix=".bench-", dir=disk) as folder, ExitStack() as stack:
            for line in MEASURES[name](Rig(Path(folder).absolute(), stack, pairs)):
                click.echo(line)


main()
