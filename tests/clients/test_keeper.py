"""How the Python keepers meet an owner who writes async callbacks, or uses one keeper twice."""

import asyncio
from types import SimpleNamespace

import pytest

from tests.support.client import eventually
from venuegate_client import AsyncClient, Client, api


def gateway(client, had_fired=False):
    """Stands in for the client's trading service, and gives the list of the calls that it gets."""
    calls = []

    def answer(**fields):
        calls.append(fields)
        return api.CancelAllAfterResponse(had_fired=had_fired and len(calls) == 1)

    async def answer_async(**fields):
        return answer(**fields)

    client.trading = SimpleNamespace(cancel_all_after=answer if isinstance(client, Client) else answer_async)
    return calls


async def test_async_callback_runs_beside_the_renewals_and_its_error_is_logged(caplog):
    started, go_on = asyncio.Event(), asyncio.Event()

    async def on_fired():
        started.set()
        await go_on.wait()
        raise ZeroDivisionError

    async with AsyncClient("127.0.0.1:1") as client:
        calls = gateway(client, had_fired=True)
        async with client.keep_armed(account="a", delay=1, on_fired=on_fired):
            await eventually(lambda: len(calls) > 1)
            assert started.is_set()
            go_on.set()
            await eventually(lambda: "ZeroDivisionError" in caplog.text)


def test_blocking_client_refuses_an_async_callback():
    with Client("127.0.0.1:1") as client, pytest.raises(TypeError, match="AsyncClient"):
        client.keep_armed(account="a", delay=60, on_failure=asyncio.sleep)


async def test_async_keeper_that_has_stopped_does_not_arm_a_switch_that_it_would_never_renew():
    async with AsyncClient("127.0.0.1:1") as client:
        calls, keeper = gateway(client), client.keep_armed(account="a", delay=3600)
        async with keeper:
            pass
        with pytest.raises(RuntimeError, match="only once"):
            await keeper.__aenter__()
    assert len(calls) == 1


def test_blocking_keeper_that_has_stopped_does_not_either():
    with Client("127.0.0.1:1") as client:
        calls, keeper = gateway(client), client.keep_armed(account="a", delay=3600)
        with keeper:
            pass
        with pytest.raises(RuntimeError, match="only once"):
            keeper.__enter__()
    assert len(calls) == 1
