"""Sending spans and metrics out: OTLP by the standard OTEL_* variables, and a Prometheus endpoint."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

from opentelemetry import metrics
from opentelemetry.sdk.metrics import AlwaysOffExemplarFilter, Histogram, MeterProvider
from opentelemetry.sdk.metrics.export import MetricReader, PeriodicExportingMetricReader
from opentelemetry.sdk.metrics.view import DropAggregation
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor, ConsoleSpanExporter
from prometheus_client import start_http_server

from venuegate.config.schema import Config, ConfigError, split_address
from venuegate.kit import telemetry
from venuegate.server import histograms

log = logging.getLogger(__name__)


@contextmanager
def exporting(config: Config, service_name: str) -> Iterator[None]:
    """Once in a process. On leaving, what is still buffered is sent."""
    with ExitStack() as stack:
        try:
            _install(config, service_name, stack)
        except (ValueError, OSError) as error:
            raise ConfigError("the environment", f"an OTEL_* variable cannot be used: {error}") from None
        yield


def _install(config: Config, service_name: str, stack: ExitStack) -> None:
    named = os.environ.get("OTEL_SERVICE_NAME") or "service.name=" in os.environ.get("OTEL_RESOURCE_ATTRIBUTES", "")
    resource = Resource.create({} if named else {"service.name": service_name})
    if chosen := _chosen("TRACES", {"otlp", "console"}):
        tracing = TracerProvider(resource=resource, shutdown_on_exit=False)
        stack.callback(tracing.shutdown)
        for name in chosen:
            exporter = _otlp("TRACES", "trace_exporter").OTLPSpanExporter() if name == "otlp" else ConsoleSpanExporter()
            tracing.add_span_processor(BatchSpanProcessor(exporter))
        telemetry.start_tracing(tracing)
    readers: list[MetricReader] = []
    if _chosen("METRICS", {"otlp"}):
        readers.append(PeriodicExportingMetricReader(_otlp("METRICS", "metric_exporter").OTLPMetricExporter()))
        histograms.send_to_sdk(metrics.get_meter("venuegate"))
    if config.metrics_listen:
        readers.append(_prometheus(config, config.metrics_listen, stack))
    if readers:
        measuring = MeterProvider(readers, resource, AlwaysOffExemplarFilter(), shutdown_on_exit=False)
        stack.callback(measuring.shutdown, timeout_millis=5000)
        metrics.set_meter_provider(measuring)


def _setting(signal: str, name: str) -> str:
    return os.environ.get(f"OTEL_EXPORTER_OTLP_{signal}_{name}") or os.environ.get(f"OTEL_EXPORTER_OTLP_{name}", "")


def _chosen(signal: str, known: set[str]) -> set[str]:
    """Unlike the standard default, nothing is exported until an endpoint or an exporter is named."""
    if os.environ.get("OTEL_SDK_DISABLED", "").lower() == "true":
        return set()
    names = os.environ.get(f"OTEL_{signal}_EXPORTER") or ("otlp" if _setting(signal, "ENDPOINT") else "")
    chosen = {name.strip().lower() for name in names.split(",")} - {"", "none"}
    for name in chosen - known:
        advice = "set metrics_listen" if name == "prometheus" else f"the choices are {', '.join(sorted(known))}, none"
        log.warning("OTEL_%s_EXPORTER: %r is ignored; %s", signal, name, advice)
    return chosen & known


def _otlp(signal: str, module: str) -> Any:
    transport = "http" if _setting(signal, "PROTOCOL").startswith("http") else "grpc"
    return import_module(f"opentelemetry.exporter.otlp.proto.{transport}.{module}")


def _prometheus(config: Config, address: str, stack: ExitStack) -> MetricReader:
    from opentelemetry.exporter.prometheus import PrometheusMetricReader

    host, port = split_address(address)
    try:
        server, _ = start_http_server(port, host)
    except OSError as error:
        problem = f"metrics_listen: cannot listen on {address}: {error.strerror}; choose another address"
        raise ConfigError(config.source, problem) from None
    stack.callback(server.server_close)
    stack.callback(server.shutdown)
    histograms.send_to_prometheus()
    return PrometheusMetricReader(preferred_aggregation={Histogram: DropAggregation()})  # It serves the gauges.
