import os
import subprocess
import sys

import pytest

from tests.simulation.run import simulate
from tests.simulation.sabotage import SABOTAGES, first_seed_that_tells


@pytest.mark.parametrize("seed", [1, 2, 6, 9, 11, 15])
def test_no_promise_is_broken(seed):
    result = simulate(seed)
    assert not result.broken, result.report()
    assert result.counts["orders made"] > 20


def test_seed_gives_the_same_run_in_any_process():
    program = [sys.executable, "-c", "from tests.simulation.run import simulate; print(simulate(2, 20).digest)"]
    elsewhere = subprocess.run(program, env=os.environ | {"PYTHONHASHSEED": "1"}, capture_output=True, text=True)
    assert elsewhere.stdout.strip() == simulate(2, 20).digest != simulate(1, 20).digest, elsewhere.stderr


def test_broken_promise_is_reported_with_its_seed_and_what_happened_to_the_order():
    results = []
    seed = first_seed_that_tells(
        "an order takes the venue's latest terms", range(1, 201), lambda n: results.append(simulate(n)) or results[-1]
    )
    report = results[-1].report()
    assert f"--seed {seed} --trace" in report
    assert "venue      edits" in report


@pytest.mark.exhaustive
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("protection", [name for name in SABOTAGES if name.startswith(("a waiting", "recent"))])
def test_simulation_notices_a_protection_that_is_taken_out(protection):
    assert first_seed_that_tells(protection, range(1, 201), simulate)
