"""What scripts/generate_protos.py writes agrees with the contract that the gateway serves."""

import re
import typing
from decimal import Decimal
from importlib import import_module

from tests.support.tools import ROOT
from venuegate.gen import pb
from venuegate.server.contract import METHODS
from venuegate_client import codec
from venuegate_client.rpc import Rpc

REFERENCE = (ROOT / "docs/api.md").read_text("utf-8")
MODULES = [
    import_module(package.replace("venuegate", "venuegate_client.gen", 1) + ".api")
    for package in sorted({method.service.rpartition(".")[0] for method in METHODS})
]
MODELS = [value for module in MODULES for value in vars(module).values() if hasattr(value, "PROTO")]


def test_client_has_every_rpc_and_repeats_only_those_that_the_contract_allows():
    rpcs = [value for module in MODULES for value in vars(module).values() if isinstance(value, Rpc)]
    assert {rpc.path: rpc.repeatable for rpc in rpcs} == {method.path: method.repeatable for method in METHODS}


def test_every_message_converts_both_ways():
    assert [codec.from_proto(model, codec.to_proto(model())) for model in MODELS] == [model() for model in MODELS]


def test_no_amount_is_left_as_text():
    amounts = {
        f"{model.__name__}.{name}": typing.get_args(hint)
        for model in MODELS
        for name, hint in typing.get_type_hints(model).items()
        if re.search(r"(^|_)(price|quantity|amount|fee|rate|volume|pnl|notional)$", name)
        if hint is not bool and hint not in MODELS
    }
    assert "Order.price" in amounts
    assert [name for name, kinds in amounts.items() if Decimal not in kinds] == []


def test_reference_gives_each_rpc_its_scope():
    for method in METHODS:
        scope = pb.Scope.Name(method.scope).removeprefix("SCOPE_").lower()
        assert re.search(rf"^\| `{method.name}` [^|]+\| {scope} \|", REFERENCE, re.M), method.path


def test_every_link_in_the_reference_finds_one_heading():
    anchors = [title.lower().replace(".", "") for title in re.findall(r"^### (.+)", REFERENCE, re.M)]
    assert len(anchors) == len(set(anchors))
    assert set(re.findall(r"\]\(#(.+?)\)", REFERENCE)) - set(anchors) == set()
