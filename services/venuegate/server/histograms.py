"""Where durations go. OpenTelemetry's SDK takes several times as long over one as Prometheus' own client,
so only OTLP goes through it."""

from collections import deque
from contextlib import suppress

import prometheus_client
from opentelemetry import metrics

from venuegate.kit.telemetry import HISTOGRAMS, Durations

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
_BURST = 32


def send_to_prometheus() -> None:
    prometheus_client.disable_created_metrics()  # type: ignore[no-untyped-call]
    for durations in HISTOGRAMS:
        durations.sinks.append(_Scraped(durations).record)


def send_to_sdk(meter: metrics.Meter) -> None:
    bursts = [_Bursts(durations, meter) for durations in HISTOGRAMS]
    for durations, each in zip(HISTOGRAMS, bursts, strict=True):
        durations.sinks.append(each.record)

    def flush_before_export(_: metrics.CallbackOptions) -> list[metrics.Observation]:
        for each in bursts:
            each.flush()
        return []

    meter.create_observable_gauge("venuegate.flush", [flush_before_export])  # It has no value, so is never shown.


class _Scraped:
    def __init__(self, durations: Durations) -> None:
        self._family = prometheus_client.Histogram(
            durations.name.replace(".", "_"), durations.description, durations.labels, unit="seconds", buckets=_SECONDS
        )
        self._series: dict[tuple[str, ...], prometheus_client.Histogram] = {}

    def record(self, seconds: float, label_values: tuple[str, ...]) -> None:
        if label_values not in self._series:
            self._series[label_values] = self._family.labels(*label_values)
        self._series[label_values].observe(seconds)


class _Bursts:
    """Told to the SDK one by one, between calls, durations would cost several times as much again."""

    def __init__(self, durations: Durations, meter: metrics.Meter) -> None:
        self._labels = durations.labels
        self._histogram = meter.create_histogram(
            durations.name, "s", durations.description, explicit_bucket_boundaries_advisory=_SECONDS
        )
        self._pending: deque[tuple[float, tuple[str, ...]]] = deque()

    def record(self, seconds: float, label_values: tuple[str, ...]) -> None:
        self._pending.append((seconds, label_values))
        if len(self._pending) >= _BURST:
            self.flush()

    def flush(self) -> None:
        with suppress(IndexError):  # An exporter's thread may be flushing too.
            while True:
                seconds, label_values = self._pending.popleft()
                self._histogram.record(seconds, dict(zip(self._labels, label_values, strict=True)))
