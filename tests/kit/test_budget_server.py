"""The model that the simulation uses must answer as Valkey does."""

import random

import pytest

from venuegate.kit.budget.limits import Correction, Limit, Scope
from venuegate.kit.budget.redis import RedisServer
from venuegate.kit.budget.server import ForgottenError
from venuegate.kit.context import Lane
from venuegate.kit.secrets import Secret

LIMIT = Limit("limit", 30, 3600, Scope.IP)


async def transcript(server, seed):
    rng, said, held = random.Random(seed), [], []
    epoch = await server.greet("", "first")
    with pytest.raises(ForgottenError):
        await server.restore("another", "pool", 1, [])
    for _ in range(150):
        names = rng.sample([f"{seed}-{number}" for number in range(6)], rng.randint(1, 2))
        charges = [charge for name in names for charge in LIMIT.charges(name, rng.randint(0, 4), Lane.READ)]
        if (dice := rng.random()) < 0.6:
            answer = await server.take(epoch, "replica", charges, cancel=dice < 0.1, insist=False)
            said.append((answer.granted, answer.used, [*map(bool, answer.waits)], [*map(bool, answer.pauses)]))
            held += [(charges, answer.releases)] * answer.granted
        elif dice < 0.9 and held:
            await server.settle(epoch, *held.pop(rng.randrange(len(held))), sent=dice < 0.75)
        elif dice < 0.96:
            await server.correct(epoch, Correction(charges[0], rng.randint(1, 30), 900), rng.randint(0, 9))
        else:
            await server.restore(epoch, names[0], 900 * (dice > 0.99), [(900, 2)])
    return said


async def test_model_and_valkey_agree(model, valkey):
    model.latency = lambda: 0
    real = RedisServer(Secret(valkey.url))
    for seed in range(5):
        said = await transcript(real, seed)
        assert said == await transcript(model.connect(), seed)
        assert {granted for granted, *_ in said} == {True, False}
    await real.close()


async def test_model_can_lose_its_last_writes_or_everything(model):
    now, server, charges = [100.0], model.connect(), LIMIT.charges("pool", 1, Lane.READ)
    model.now = lambda: now[0]

    async def take(epoch):
        now[0] += 1
        return await server.take(epoch, "replica", charges, cancel=False, insist=False)

    await server.greet("", "first")
    assert [(await take("first")).used for _ in range(3)] == [[1], [2], [3]]
    model.lose_last_writes(1.5)
    assert (await take("first")).used == [2]
    model.lose_everything()
    assert await server.greet("first", "second") == "second"
    assert [(await take("second")).granted for _ in range(2)] == [False, True]
