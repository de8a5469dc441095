import re
from pathlib import Path

import grpc
from google.rpc import error_details_pb2, status_pb2

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.server import status

PROTO = Path(__file__).parents[2] / "protos/venuegate/v1/errors.proto"


def test_every_reason_has_the_code_that_its_comment_states():
    stated = re.findall(r"// ([A-Z_]+)\..*\n(?:\s*//.*\n)*\s*(ERROR_REASON_\w+) =", PROTO.read_text())
    given = {
        name: status.to_status(GatewayError(reason, "text"))[0].name
        for name, reason in pb.ErrorReason.items()
        if reason
    }
    assert given == {reason: code for code, reason in stated}


def test_details_are_the_standard_messages_and_read_back():
    error = GatewayError(pb.ERROR_REASON_RATE_LIMITED, "wait", field="f", retry_after=1.5, metadata={"venue_code": "7"})
    code, message, trailers = status.to_status(error)

    decoded = status_pb2.Status.FromString(dict(trailers)["grpc-status-details-bin"])
    details = error_details_pb2.ErrorInfo(), error_details_pb2.RetryInfo(), error_details_pb2.BadRequest()
    assert all(packed.Unpack(detail) for packed, detail in zip(decoded.details, details, strict=True))
    info, retry, violations = details
    assert (code, decoded.code, message, decoded.message) == (grpc.StatusCode.RESOURCE_EXHAUSTED, 8, "wait", "wait")
    assert (info.domain, info.reason, dict(info.metadata)) == ("venuegate", "RATE_LIMITED", {"venue_code": "7"})
    assert (retry.retry_delay.ToMilliseconds(), violations.field_violations[0].field) == (1500, "f")
    assert vars(status.from_trailers(trailers)) == vars(error)


def test_trailers_from_something_else_are_not_taken_for_ours():
    foreign = status_pb2.Status()
    foreign.details.add().Pack(error_details_pb2.ErrorInfo(domain="proxy.example", reason="RATE_LIMITED"))
    for data in (foreign.SerializeToString(), b"\xff", b""):
        assert status.from_trailers([(status.DETAILS_KEY, data)]) is None
