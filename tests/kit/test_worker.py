import threading

import pytest

from venuegate.kit.worker import Worker


async def test_failure_reaches_its_caller_and_the_next_call_still_runs():
    worker, threads = Worker("test"), []
    with pytest.raises(ZeroDivisionError):
        await worker.run(lambda: 1 / 0)
    await worker.run(lambda: threads.append(threading.current_thread().name))
    worker.stop()
    assert threads == ["test"]


async def test_stop_waits_for_a_call_whose_caller_has_gone():
    worker, go, ended = Worker("test"), threading.Event(), []
    worker.run(lambda: ended.append(go.wait(30))).cancel()
    go.set()
    worker.stop()
    assert ended == [True]
