import gc
import itertools
import time
from collections import Counter
from multiprocessing import Pool

import click

from tests.simulation.run import simulate
from tests.simulation.sabotage import SABOTAGES, first_seed_that_tells

_SEEDS_FOR_A_SABOTAGE = 200


@click.command()
@click.option("--orders", default=50_000, show_default=True, help="Go on until callers have asked for so many.")
@click.option("--first-seed", default=1, show_default=True)
@click.option("--seed", type=int, help="Run only this one.")
@click.option("--trace", is_flag=True, help="With --seed, print all that happens.")
@click.option(
    "--sabotage", is_flag=True, help="Take out each protection in turn. A promise must break within 200 seeds."
)
@click.option("--jobs", default=2, show_default=True, help="Processes, each with one thread.")
def main(orders, first_seed, seed, trace, sabotage, jobs):
    gc.set_threshold(50_000)
    if seed is not None:
        result = simulate(seed, keep_trace=trace)
        click.echo(
            "\n".join([*(result.trace if trace else ()), result.report() if result.broken else _summary(result.counts)])
        )
        raise SystemExit(bool(result.broken))
    with Pool(jobs) as pool:
        raise SystemExit(not (_sabotage(pool) if sabotage else _run(pool, orders, first_seed, jobs)))


def _run(pool, orders, first_seed, jobs):
    began, counts, failures, seeds = time.monotonic(), Counter(), 0, itertools.count(first_seed)
    while counts["orders asked for"] < orders and failures < 5:
        for result in pool.imap(simulate, list(itertools.islice(seeds, 10 * jobs))):
            counts += result.counts
            if result.broken:
                failures += 1
                click.echo(result.report())
        click.echo(f"seeds {first_seed} to {result.seed}, {time.monotonic() - began:.0f} s: {_summary(counts)}")
    click.echo(f"{failures} seeds broke a promise")
    return not failures


def _sabotage(pool):
    seeds = range(1, _SEEDS_FOR_A_SABOTAGE + 1)
    found = pool.starmap(first_seed_that_tells, [(protection, seeds, simulate) for protection in SABOTAGES], 1)
    for (protection, (promise, _)), seed in zip(SABOTAGES.items(), found, strict=True):
        click.echo(f"without '{protection}': " + (f"seed {seed} breaks '{promise}'" if seed else "NOT NOTICED"))
    return all(found)


def _summary(counts):
    return ", ".join(f"{count} {name}" for name, count in counts.items())


if __name__ == "__main__":
    main()
