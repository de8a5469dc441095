import json

import pytest
import yaml

from tests.support.callers import caller, token_of
from tests.support.certificates import Authority
from tests.support.processes import free_port
from venuegate.server.contract import METHODS

ORDER = {"account": "fairdesk-demo", "client_order_id": "é 1", "symbol": "BTC/USDT", "side": "SIDE_BUY"}
ORDER |= {"type": "ORDER_TYPE_LIMIT", "quantity": "0.01", "price": "50000"}


@pytest.fixture
async def call(world, cli):
    await world.start("fairdesk")
    return lambda *arguments, **options: cli("call", "--address", world.gateway.address, *arguments, **options)


async def test_method_is_named_in_short_or_in_full_and_the_reply_is_json(call):
    for name in ("PlaceOrder", "placeorder", "TradingService.PlaceOrder", "venuegate.v1.TradingService/PlaceOrder"):
        order = json.loads((await call(name, json.dumps(ORDER))).stdout)["order"]
        assert (order["client_order_id"], order["status"], order["price"]) == ("é 1", "ORDER_STATUS_OPEN", "50000")


async def test_request_may_come_from_standard_input_as_powershell_sends_it(call):
    result = await call("PlaceOrder", "-", input=json.dumps(ORDER, ensure_ascii=False).encode("utf-16"))
    assert json.loads(result.stdout)["order"]["client_order_id"] == "é 1"


async def test_without_a_method_all_are_listed(cli):
    assert (await cli("call")).stdout.split() == [method.path[1:] for method in METHODS]


@pytest.mark.parametrize(
    ("name", "body", "expected"),
    [
        ("PlaceOrdr", "{}", "did you mean PlaceOrder"),
        ("PlaceOrder", "{account: x}", "the JSON is not a PlaceOrderRequest"),
        ("PlaceOrder", "5", "the JSON is not a PlaceOrderRequest"),
        ("PlaceOrder", '{"acount": "x"}', 'no field named "acount"'),
        ("PlaceOrder", '{"quantity": 0.01}', 'Amounts are strings, such as "0.01"'),
        ("PlaceOrder", '{"side": "BUY"}', "SIDE_BUY, SIDE_SELL"),
        ("PlaceOrder", json.dumps(ORDER | {"price": "50000.3"}), "INVALID_ARGUMENT (INVALID_PRICE): price"),
        ("WatchAccount", '{"account": "x"}', "NOT_FOUND (ACCOUNT_NOT_FOUND): account 'x' is not known; your accounts"),
    ],
)
async def test_mistake_is_explained_on_standard_error(call, name, body, expected):
    result = await call(name, body)
    assert (result.exit_code, result.stdout) == (1, "")
    assert expected in result.stderr


async def test_absent_gateway_is_named(cli):
    address = f"127.0.0.1:{free_port()}"
    result = await cli("call", "ListAccounts", env={"VENUEGATE_ADDRESS": address})
    assert (result.exit_code, f"no gateway answers at {address}" in result.stderr) == (1, True)


async def test_new_token_and_its_hash_let_a_caller_in(world, cli, tmp_path):
    made, another = [yaml.safe_load((await cli("token")).stdout) for _ in range(2)]
    await world.start("fairdesk", callers=caller("bot", token_sha256=made["token_sha256"]))
    (tmp_path / "token").write_text(made["token"] + "\r\n")
    command = ("call", "--address", world.gateway.address, "ListAccounts")

    assert (await cli(*command, env={"VENUEGATE_TOKEN": made["token"]})).exit_code == 0
    assert (await cli(*command, "--token-file", tmp_path / "token")).exit_code == 0
    assert "UNAUTHENTICATED" in (await cli(*command, "--token", another["token"])).stderr


async def test_call_speaks_mutual_tls(world, cli, tmp_path):
    authority = Authority(tmp_path)
    tls, own = authority.issue("gateway") | {"client_ca_file": str(authority.path)}, authority.issue("bot")
    await world.start("fairdesk", tls=tls, callers=caller("bot"))
    command = ("call", "ListAccounts", "--address", world.gateway.address, "--token", token_of("bot"))
    command += ("--ca-file", authority.path)

    assert (await cli(*command, "--cert-file", own["cert_file"], "--key-file", own["key_file"])).exit_code == 0
    assert "check --address and TLS" in (await cli(*command)).stderr
