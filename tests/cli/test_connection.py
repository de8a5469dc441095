"""The commands' side of a call, against a channel whose other end the test plays."""

from concurrent.futures import ThreadPoolExecutor

import grpc
import grpc_testing
import pytest
from google.protobuf import descriptor_pool

from venuegate.cli.connection import Connection, explain
from venuegate.cli.tables import follow
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.server.contract import CANONICAL
from venuegate.server.status import to_status

SERVICE = descriptor_pool.Default().FindServiceByName("venuegate.v1.AccountService")
LIST, WATCH = SERVICE.methods_by_name["ListBalances"], SERVICE.methods_by_name["WatchAccount"]


@pytest.fixture
def channel():
    return grpc_testing.channel([SERVICE], grpc_testing.strict_real_time())


@pytest.fixture
def background():
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit


def test_call_carries_the_token_and_its_error_is_explained_with_the_details(channel, background):
    sent = pb.ListBalancesRequest(account="a")
    reply = background(Connection(channel, "vg_token").unary, CANONICAL["ListBalances"], sent)
    metadata, request, rpc = channel.take_unary_unary(LIST)
    error = GatewayError(pb.ERROR_REASON_RATE_LIMITED, "wait", retry_after=2.5, metadata={"http_status": "429"})
    code, message, trailers = to_status(error)
    rpc.terminate(None, trailers, code, message)

    assert (dict(metadata)["authorization"], request) == ("Bearer vg_token", sent)
    assert explain(reply.exception(), "here").splitlines() == [
        "RESOURCE_EXHAUSTED (RATE_LIMITED): wait",
        "  http_status: 429",
        "  retry in: 2.5 s",
    ]


def test_watch_resumes_from_its_last_cursor_and_stops_at_a_final_error(channel, background):
    events = follow(Connection(channel), "a", "")
    event = background(next, events)
    _, first, rpc = channel.take_unary_stream(WATCH)
    rpc.send_response(pb.WatchAccountResponse(cursor="c-1"))
    assert event.result().cursor == "c-1"

    rpc.terminate((), grpc.StatusCode.UNAVAILABLE, "")
    event = background(next, events)
    _, second, rpc = channel.take_unary_stream(WATCH)
    rpc.terminate((), grpc.StatusCode.OUT_OF_RANGE, "")

    assert (first.cursor, second.cursor, event.exception().code()) == ("", "c-1", grpc.StatusCode.OUT_OF_RANGE)
