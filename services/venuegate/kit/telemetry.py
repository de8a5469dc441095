"""The gateway's spans and metrics. They do nothing until the server installs exporters."""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext

from opentelemetry import metrics, trace
from opentelemetry.context import Context

NO_SPAN = nullcontext(trace.INVALID_SPAN)
_GAUGE_SECONDS = 60
_meter = metrics.get_meter("venuegate")
_tracer: trace.Tracer | None = None
HISTOGRAMS: list["Durations"] = []


class Durations:
    """A histogram, in seconds. Each exporter adds a sink to it."""

    def __init__(self, name: str, description: str, *labels: str) -> None:
        self.name = name
        self.description = description
        self.labels = labels
        self.sinks: list[Callable[[float, tuple[str, ...]], None]] = []
        HISTOGRAMS.append(self)

    def record(self, seconds: float, *label_values: str) -> None:
        for sink in self.sinks:
            sink(seconds, label_values)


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


rpc_duration = Durations(
    "venuegate.rpc.duration", "Calls, by part, method and error reason", "part", "method", "reason"
)
venue_duration = Durations(
    "venuegate.venue.request.duration", "Venue requests, by endpoint and error reason", "venue", "endpoint", "reason"
)
budget_wait = Durations(
    "venuegate.budget.wait", "Waits of the requests that had to queue for rate budget", "venue", "lane"
)
stream_lag = Durations("venuegate.stream.lag", "From an account event's recording to its delivery", "venue")
# The SDK serves `target_info`, which an alert looks for, only beside a metric of its own. A router has no other.
_meter.create_observable_gauge("venuegate.up", [lambda _: [metrics.Observation(1)]], "", "1 in every process")
budget_left = Gauge("venuegate.budget.left", "", "Share of a rate limit left, at its tightest")
clock_skew = Gauge("venuegate.clock.skew", "s", "The venue's clock less ours")
unconfirmed = Gauge("venuegate.orders.unconfirmed", "", "Orders that are UNCONFIRMED")
unconfirmed_age = Gauge("venuegate.orders.unconfirmed.age", "s", "Age of the oldest of them")
fill_gaps = Gauge("venuegate.orders.missing_fills", "", "Orders whose fills do not add up")
link_degraded = Gauge("venuegate.link.degraded", "", "1 while an account's feed may be behind")
switches_armed = Gauge("venuegate.switches.armed", "", "Dead-man switches that are running")
switches_fired = Gauge("venuegate.switches.fired", "", "Dead-man switches that have fired and still refuse orders")
switch_firings = _meter.create_counter("venuegate.switch.firings", "", "How often a dead-man switch has fired")
countdown_lapsed = Gauge("venuegate.countdown.lapsed", "", "1 while the venue's own countdown cannot be kept armed")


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
