"""An OTLP receiver, over gRPC and HTTP, that keeps what it is sent."""

from contextlib import asynccontextmanager
from typing import NamedTuple

import grpc
from aiohttp import test_utils, web
from opentelemetry.proto.collector.metrics.v1.metrics_service_pb2 import ExportMetricsServiceRequest
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest


class Span(NamedTuple):
    service: str
    name: str
    trace_id: str
    span_id: str
    parent_id: str
    attributes: dict


class Collector:
    """`endpoints` has its URL for each value of OTEL_EXPORTER_OTLP_PROTOCOL."""

    def __init__(self):
        self.endpoints = {}
        self.spans = []
        self.metrics = set()
        self.raw = b""

    def environment(self, protocol="grpc"):
        return {"OTEL_EXPORTER_OTLP_ENDPOINT": self.endpoints[protocol], "OTEL_EXPORTER_OTLP_PROTOCOL": protocol}

    async def take_traces(self, data, _=None):
        self.raw += data
        for batch in ExportTraceServiceRequest.FromString(data).resource_spans:
            service = _texts(batch.resource)["service.name"]
            for span in (span for scope in batch.scope_spans for span in scope.spans):
                ids = (span.trace_id.hex(), span.span_id.hex(), span.parent_span_id.hex())
                self.spans.append(Span(service, span.name, *ids, _texts(span)))
        return b""

    async def take_metrics(self, data, _=None):
        self.raw += data
        for batch in ExportMetricsServiceRequest.FromString(data).resource_metrics:
            self.metrics |= {metric.name for scope in batch.scope_metrics for metric in scope.metrics}
        return b""


def _texts(owner):
    return {attribute.key: attribute.value.string_value for attribute in owner.attributes}


@asynccontextmanager
async def collecting():
    collector, server = Collector(), grpc.aio.server()
    for service, take in (("trace.v1.Trace", collector.take_traces), ("metrics.v1.Metrics", collector.take_metrics)):
        name, export = f"opentelemetry.proto.collector.{service}Service", grpc.unary_unary_rpc_method_handler(take)
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(name, {"Export": export})])
    collector.endpoints["grpc"] = f"http://127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"

    async def post(request):
        take = {"/v1/traces": collector.take_traces, "/v1/metrics": collector.take_metrics}[request.path]
        return web.Response(body=await take(await request.read()), content_type="application/x-protobuf")

    await server.start()
    try:
        async with test_utils.RawTestServer(post) as http:
            collector.endpoints["http/protobuf"] = str(http.make_url(""))
            yield collector
    finally:
        await server.stop(None)
