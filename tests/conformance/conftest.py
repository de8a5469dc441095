import pytest

pytest.register_assert_rewrite("tests.conformance.rig")

from tests.conformance.rig import Rig  # noqa: E402
from tests.conformance.targets import THROUGH_CCXT  # noqa: E402

# These test the gateway's own logic, or a feature that the ccxt adapter never declares.
_SAME_THROUGH_CCXT = (
    "test_o1_",
    "test_o4_",
    "test_o9_",
    "test_s1_fills_page",
    "test_s3_",
    "test_s4_",
    "test_self_trade",
    "test_v2_",
    "test_withdrawal",
)


def pytest_collection_modifyitems(items):
    def is_needless(item):
        target = item.callspec.params.get("target") if hasattr(item, "callspec") else None
        return target in THROUGH_CCXT and item.name.startswith(_SAME_THROUGH_CCXT)

    items[:] = [item for item in items if not is_needless(item)]


@pytest.fixture
def idle(world, target):
    """Not yet running, for a test that chooses how: `await idle.start(sockets=False)`."""
    return Rig(world, target)


@pytest.fixture
async def rig(idle):
    return await idle.start()
