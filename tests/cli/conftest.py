import asyncio

import pytest
from click.testing import CliRunner

from venuegate.cli.main import main


@pytest.fixture
def cli():
    """Runs a command on a thread, so that the test's own servers can answer it. A traceback fails the test."""

    async def run(*arguments, **options):
        arguments = [str(argument) for argument in arguments]
        return await asyncio.to_thread(CliRunner().invoke, main, arguments, catch_exceptions=False, **options)

    return run
