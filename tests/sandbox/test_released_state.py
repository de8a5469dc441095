"""`released_state` was written by the first release, and `truth.json` is what its control API then showed."""

import json
import shutil
from pathlib import Path

import msgspec
import pytest

from venuegate.sandbox import Sandbox

SAMPLE = Path(__file__).with_name("released_state")
TRUTH = json.loads((SAMPLE / "truth.json").read_text())


def in_released_fields(now, then):
    if isinstance(then, dict):
        return {key: in_released_fields(now[key], value) for key, value in then.items()}
    if isinstance(then, list):
        return [in_released_fields(*pair) for pair in zip(now, then, strict=True)]
    return now


@pytest.mark.parametrize("venue", sorted(path.stem for path in SAMPLE.glob("*.jsonl")))
async def test_released_state_directory_replays_whole_and_goes_on(tmp_path, venue):
    folder, account = shutil.copytree(SAMPLE, tmp_path / "state"), f"{venue}-demo"
    async with Sandbox([venue], folder) as sandbox:
        for name, then in TRUTH[account].items():
            now = msgspec.to_builtins(await getattr(sandbox.control, name)(account))
            assert in_released_fields(now, then) == then
        resting = next(order for order in await sandbox.control.orders(account) if order.client_id == "third")
        await sandbox.control.amend(account, resting.order_id, price=22)
        await sandbox.control.place(account, "BTC", "buy", "0.01")
        orders = await sandbox.control.orders(account)

    async with Sandbox([venue], folder) as sandbox:
        assert await sandbox.control.orders(account) == orders
