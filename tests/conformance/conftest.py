import pytest

pytest.register_assert_rewrite("tests.conformance.rig")

from tests.conformance.rig import Rig  # noqa: E402


@pytest.fixture
def idle(world, target):
    """Not yet running, for a test that chooses how: `await idle.start(sockets=False)`."""
    return Rig(world, target)


@pytest.fixture
async def rig(idle):
    return await idle.start()
