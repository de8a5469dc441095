import sys
from pathlib import Path

import pytest

from tests.chaos.run import run

pytestmark = pytest.mark.timeout(900)


async def test_short_run_loses_and_doubles_nothing(tmp_path):
    result = await run(tmp_path, orders=600, seed=7, clock_jump=10, orders_apart=100, linger=0)
    assert result.passed, str(result)
    assert result.verdict.venue_orders > 500
    assert result.verdict.venue_fills > 200


async def test_without_the_journals_protection_the_judge_reports_doubles(tmp_path):
    program = (sys.executable, str(Path(__file__).with_name("unprotected.py")))
    result = await run(tmp_path, orders=100, seed=7, venues=["xwings"], program=program, patience=0)
    assert result.verdict.faults["doubled orders"], str(result)
    assert not result.passed
