"""Whatever a client sends, the OKX simulator answers in OKX's own form."""

import random

import pytest

from tests.sandbox.okx_client import SPOT, STOP, SWAP, ask, running

ODD = (
    "",
    "0",
    "-1",
    "0.5",
    "9" * 19,
    "9" * 24,
    "0." + "0" * 23 + "1",
    "1e3",
    "é,",
    "true",
    None,
    True,
    7,
    1.5,
    [],
    [1],
    {},
)
POSITION = {"instId": SWAP["instId"], "posSide": "net", "mgnMode": "isolated"}
PAGE = {"instType": "SWAP", "instId": SWAP["instId"], "after": "", "before": "", "begin": "", "end": "", "limit": "5"}


def spoilt(fields, chance):
    """Each field in turn, with a few odd values."""
    return [fields | {name: value} for name in fields for value in chance.sample(ODD, 6)]


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", range(4))
async def test_an_odd_value_in_any_parameter_gets_a_code(seed):
    chance = random.Random(seed)
    async with running(scale=100_000) as okx:
        await okx.open_position(tdMode="isolated")
        order, stop = await okx.place(), await okx.place_stop()
        target = {"instId": "BTC-USDT", "ordId": order["ordId"], "clOrdId": ""}
        algo = {"instId": SWAP["instId"], "algoId": stop["algoId"], "algoClOrdId": ""}
        optional = dict.fromkeys(("clOrdId", "tag", "tgtCcy", "stpMode", "reduceOnly", "banAmend", "posSide"), "")
        writes = {
            "trade/amend-order": target | {"newSz": "1", "newPx": "50001", "reqId": ""},
            "trade/amend-algos": algo | {"newSz": "2", "newSlTriggerPx": "62000", "newSlOrdPx": "-1"},
            "trade/cancel-order": target,
            "trade/order": chance.choice([SPOT, SWAP]) | optional | {"ordType": ("limit", "market")[seed % 2]},
            "trade/order-algo": STOP | {"closeFraction": "", "algoClOrdId": "", "slTriggerPxType": ""},
            "trade/cancel-all-after": {"timeOut": "100", "tag": "none"},
            "account/set-leverage": POSITION | {"lever": "5"},
            "account/position/margin-balance": POSITION | {"type": "add", "amt": "1"},
            "trade/close-position": POSITION,
        }
        reads = {
            **dict.fromkeys(("trade/fills", "trade/orders-history", "trade/orders-pending", "account/bills"), PAGE),
            "trade/orders-algo-history": PAGE | {"ordType": "oco", "state": "canceled"},
            "trade/order": target,
            "market/candles": PAGE | {"bar": ("1m", "1M", "1W", "1Dutc")[seed]},
            "market/books": {"instId": "BTC-USDT", "sz": "5"},
            "public/funding-rate-history": PAGE,
        }
        answers = [await okx.call(path, body) for path in writes for body in spoilt(writes[path], chance)]
        answers += [await okx.call(path, **query) for path in reads for query in spoilt(reads[path], chance)]
        answers += [await okx.call(f"trade/{path}", body) for path in ("order", "batch-orders") for body in ODD[11:]]
        assert [each for each in answers if each.status not in (200, 400) or not each.body["code"].isdigit()] == []

        socket = await okx.connect("private", log_in=True)
        request = {"id": "1", "op": "order", "args": [SPOT | {"instIdCode": 1}], "expTime": ""}
        for arguments in ([{"channel": "orders", "instType": "ANY", "instId": "unlisted"}], okx.login()["args"]):
            operation = "login" if "sign" in arguments[0] else "unsubscribe"
            for argument in spoilt(arguments[0], chance):
                assert "event" in await ask(socket, {"op": operation, "args": [argument]})
        for message in spoilt(request, chance):
            assert (await ask(socket, message))["code"] != "0"
