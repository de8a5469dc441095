import pytest

from venuegate.adapter.catalog import Catalog, instrument
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks

SPOT, LINEAR = pb.INSTRUMENT_KIND_SPOT, pb.INSTRUMENT_KIND_LINEAR_PERPETUAL


def catalog(*listed):
    async def fetch():
        return list(listed)

    return Catalog("venue", fetch, Tasks())


async def refused(call):
    with pytest.raises(GatewayError) as caught:
        await call
    return caught.value


async def test_spot_symbol_never_resolves_to_a_contract_where_spot_is_traded():
    perpetual = instrument(LINEAR, "ETH-PERP", "ETH", "USDT", "USDT")
    assert (await catalog(perpetual).resolve("eth/usdt")).symbol == "ETH/USDT:USDT"
    error = await refused(catalog(perpetual, instrument(SPOT, "btcusdt", "btc", "usdt")).resolve("ETH/USDT"))
    assert error.reason_name == "SYMBOL_NOT_FOUND"
    assert "did you mean ETH/USDT:USDT" in error.message


async def test_symbols_that_differ_only_in_case_must_be_given_exactly():
    both = catalog(instrument(SPOT, "kX-U", "kX", "U"), instrument(SPOT, "KX-U", "KX", "U"))
    assert [(await both.resolve(name)).symbol for name in ("kX/U", "KX-U")] == ["kX/U", "KX/U"]
    assert "could be kX/U or KX/U" in (await refused(both.resolve("kx/u"))).message


@pytest.mark.parametrize("order", [1, -1])
async def test_closed_contract_does_not_take_the_symbol_of_the_one_that_replaced_it(order):
    live, closed = (instrument(LINEAR, name, "A", "U", "U") for name in ("AU", "AUSETTLED"))
    closed.active = False
    assert await catalog(*[live, closed][::order]).resolve("A/U:U") == live


async def test_instrument_with_a_zero_tick_is_skipped_and_an_empty_list_is_an_error():
    sound, broken = instrument(SPOT, "a", "A", "U"), instrument(SPOT, "b", "B", "U")
    broken.tick_size = "0"
    assert await catalog(sound, broken).all() == [sound]
    assert (await refused(catalog().all())).reason_name == "BAD_VENUE_REPLY"


async def test_name_is_learnt_for_its_kind_and_one_that_stays_unknown_costs_one_reload():
    listed, reads = [instrument(SPOT, "BTCUSDT", "BTC", "USDT")], []

    async def fetch():
        reads.append(len(listed))
        return list(listed)

    catalog = Catalog("venue", fetch, Tasks())
    await catalog.learn(["BTCUSDT"], SPOT)
    assert catalog.named("BTCUSDT", LINEAR).symbol == "BTCUSDT"
    listed.append(instrument(LINEAR, "BTCUSDT", "BTC", "USDT", "USDT"))
    for _ in range(3):
        await catalog.learn(["BTCUSDT", "GONEUSDT"], LINEAR)
    assert [catalog.named("BTCUSDT", kind).symbol for kind in (SPOT, LINEAR)] == ["BTC/USDT", "BTC/USDT:USDT"]
    assert reads == [1, 2]
