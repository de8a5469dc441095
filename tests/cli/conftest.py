import asyncio

import pytest
import yaml
from click.testing import CliRunner

from tests.support.world import merged
from venuegate.cli.main import main


@pytest.fixture
def cli():
    """Runs a command on a thread, so that the test's own servers can answer it. A traceback fails the test."""

    async def run(*arguments, **options):
        arguments = [str(argument) for argument in arguments]
        return await asyncio.to_thread(CliRunner().invoke, main, arguments, catch_exceptions=False, **options)

    return run


@pytest.fixture
def check(world, cli):
    """Checks the running world's configuration with some changes, after stopping its gateway."""

    async def run(*flags, **changes):
        await world.gateway.stop()
        for venue in world.settings["venues"]:
            await world.control.clear_requests(venue)
        path = world.folder / "gateway.yaml"
        path.write_text(yaml.safe_dump(merged(world.settings, changes)))
        return await cli("check", "--config", path, *flags)

    return run
