"""Log lines on standard error, as JSON or for people, with known secrets removed from either."""

import logging
import sys
import time
from functools import lru_cache

import msgspec
from opentelemetry import trace

from venuegate.kit import telemetry
from venuegate.kit.secrets import redact

_encode = msgspec.json.Encoder(enc_hook=repr).encode


@lru_cache(maxsize=1)
def _second(seconds: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(seconds))


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": f"{_second(int(record.created))}.{int(record.msecs):03d}Z",
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": redact(record.getMessage().encode(errors="replace").decode()),
            **getattr(record, "fields", {}),
        }
        if telemetry.tracing() and (span := trace.get_current_span().get_span_context()).is_valid:
            line["trace_id"], line["span_id"] = f"{span.trace_id:032x}", f"{span.span_id:016x}"
        if record.exc_info:
            line["exception"] = redact(self.formatException(record.exc_info))
        return _encode(line).decode()


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = getattr(record, "fields", None)
        text = redact(record.getMessage()) + (f" {_encode(fields).decode()}" if fields else "")
        one_line = text if text.isprintable() else repr(text)
        line = f"{self.formatTime(record, '%H:%M:%S')} {record.levelname.lower()} {one_line}"
        return f"{line}\n{redact(self.formatException(record.exc_info))}" if record.exc_info else line


def start_logging(level: str, style: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter() if style == "json" else TextFormatter())
    # Libraries stay at warning whatever the level: their debug lines hold signed requests.
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("venuegate").setLevel(level.upper())
    logging.getLogger("venuegate.audit").setLevel(logging.INFO)
    logging.captureWarnings(True)
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
