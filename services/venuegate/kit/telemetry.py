"""The gateway's spans and metrics. They do nothing until the server installs exporters."""

import time
from collections import deque
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext, suppress

from opentelemetry import metrics, trace
from opentelemetry.context import Context

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
NO_SPAN = nullcontext(trace.INVALID_SPAN)
_GAUGE_SECONDS = 60
_BURST = 32
_meter = metrics.get_meter("venuegate")
_tracer: trace.Tracer | None = None
_all_durations: list["Durations"] = []


class Durations:
    """A histogram that is told to the SDK in bursts: one by one, between calls, it costs several times as much."""

    def __init__(self, name: str, description: str) -> None:
        self._histogram = _meter.create_histogram(name, "s", description, explicit_bucket_boundaries_advisory=_SECONDS)
        self._pending: deque[tuple[float, Mapping[str, str]]] = deque()
        _all_durations.append(self)

    def record(self, seconds: float, labels: Mapping[str, str]) -> None:
        self._pending.append((seconds, labels))
        if len(self._pending) >= _BURST:
            self.flush()

    def flush(self) -> None:
        with suppress(IndexError):  # An exporter's thread may be flushing too.
            while True:
                self._histogram.record(*self._pending.popleft())


def _flush_before_export(_: metrics.CallbackOptions) -> list[metrics.Observation]:
    for durations in _all_durations:
        durations.flush()
    return []


class Gauge:
    """Keeps each value for a while. The SDK's own gauge forgets it at the first scrape, so a second scraper
    would see gaps; and one kept for ever would outlive this replica's lease on the account."""

    def __init__(self, name: str, unit: str, description: str) -> None:
        self._values: dict[tuple[tuple[str, str], ...], tuple[float, float]] = {}
        _meter.create_observable_gauge(name, [self._observe], unit, description)

    def set(self, value: float, labels: Mapping[str, str]) -> None:
        self._values[tuple(labels.items())] = value, time.monotonic() + _GAUGE_SECONDS

    def _observe(self, _: metrics.CallbackOptions) -> list[metrics.Observation]:
        now, values = time.monotonic(), self._values.copy()  # This runs on an exporter's thread.
        return [metrics.Observation(value, dict(labels)) for labels, (value, until) in values.items() if now < until]


rpc_duration = Durations("venuegate.rpc.duration", "Calls, by part, method and error reason")
venue_duration = Durations("venuegate.venue.request.duration", "Venue requests, by endpoint and error reason")
budget_wait = Durations("venuegate.budget.wait", "Waits of the requests that had to queue for rate budget")
stream_lag = Durations("venuegate.stream.lag", "From an account event's recording to its delivery")
_meter.create_observable_gauge("venuegate.flush", [_flush_before_export])  # It has no value, so is never shown.
budget_left = Gauge("venuegate.budget.left", "", "Share of a rate limit left, at its tightest")
clock_skew = Gauge("venuegate.clock.skew", "s", "The venue's clock less ours")
unconfirmed = Gauge("venuegate.orders.unconfirmed", "", "Orders that are UNCONFIRMED")
unconfirmed_age = Gauge("venuegate.orders.unconfirmed.age", "s", "Age of the oldest of them")
fill_gaps = Gauge("venuegate.orders.missing_fills", "", "Orders whose fills do not add up")
link_degraded = Gauge("venuegate.link.degraded", "", "1 while an account's feed may be behind")


def start_tracing(provider: trace.TracerProvider | None) -> None:
    global _tracer
    _tracer = None if provider is None else provider.get_tracer("venuegate")


def tracing() -> bool:
    return _tracer is not None


def span(
    name: str,
    attributes: Mapping[str, str] | None = None,
    kind: trace.SpanKind = trace.SpanKind.INTERNAL,
    parent: Context | None = None,
) -> AbstractContextManager[trace.Span]:
    """Exceptions are not recorded: a library's message can hold a signed URL. Use `mark_failed`."""
    if _tracer is None:
        return NO_SPAN
    return _tracer.start_as_current_span(
        name, parent, kind, attributes, record_exception=False, set_status_on_exception=False
    )


def mark_failed(failed: trace.Span, reason: str) -> None:
    failed.set_attribute("error.type", reason)
    failed.set_status(trace.StatusCode.ERROR, reason)
