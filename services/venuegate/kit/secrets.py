"""Secrets that follow their file when it is rotated, and that stay out of logs and errors."""

import json
import logging
import re
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self
from urllib.parse import quote, unquote

from venuegate.kit.text import read_text

if TYPE_CHECKING:
    from venuegate.kit.proxy import Proxy

log = logging.getLogger(__name__)

REDACTED = "[redacted]"
PEM_START = "-----BEGIN "
_RECHECK_SECONDS = 1.0
_SHORTEST_REDACTED = 6  # Anything shorter would match ordinary words and numbers.
_seen: set[str] = set()


def conceal(value: str) -> str:
    """Have `redact` remove this value from now on."""
    if len(value) >= _SHORTEST_REDACTED:
        _seen.update(_spellings(value))
    return value


def forget(value: str) -> None:
    """For short-lived tokens, once they have been revoked."""
    _seen.difference_update(_spellings(value))


def redact(text: str, also: Iterable[str] = ()) -> str:
    if len(text) < _SHORTEST_REDACTED:
        return text
    values = _seen.union(*(_spellings(value) for value in also if value))
    for value in sorted((value for value in values if value in text), key=len, reverse=True):
        text = text.replace(value, REDACTED)
    return text


def _spellings(value: str) -> set[str]:
    """A venue that quotes a request back may do so from its URL, or within JSON."""
    escaped, bare = json.dumps(value)[1:-1], unquote(value)
    return {value, bare, quote(bare), quote(bare, safe=""), escaped, escaped.replace("/", "\\/")}


class Secret:
    def __init__(self, value: str, path: Path | None = None) -> None:
        self._value = _admit(value)
        self._path = path
        self._checked = time.monotonic()

    @classmethod
    def from_file(cls, path: Path) -> Self:
        return cls(read_text(path), path)

    def reveal(self) -> str:
        if self._path is not None and time.monotonic() - self._checked > _RECHECK_SECONDS:
            self._checked = time.monotonic()
            try:
                self._value = _admit(read_text(self._path))
            except ValueError as error:
                # A rotation can leave the file missing or empty for a moment.
                log.warning("%s %s; keeping the secret read before", self._path, error)
        return self._value

    def __repr__(self) -> str:
        return REDACTED


def _admit(text: str) -> str:
    """The secret on one line, and concealed. A PEM key's line breaks are written as a backslash and an n."""
    value = text.strip()
    if not value:
        raise ValueError("is empty")
    if PEM_START in value:
        if not re.search("-----END [^-]+-----", value):  # As a file is while it is being written.
            raise ValueError("is a PEM key that is cut short; copy it again, from BEGIN to END")
        lines = [line.strip() for line in re.split(r"\r?\n|(?:\\r)?\\n", value)]
        value = "\\n".join(lines)
        for line in lines:
            if "-----" not in line:
                conceal(line)
    if not value.isprintable():
        raise ValueError("must be one line, without control characters")
    return conceal(value)


@dataclass(frozen=True)
class Credentials:
    api_key: Secret
    api_secret: Secret
    passcode: Secret | None = None
    proxy: "Proxy | None" = None  # The account's own. Exchanges tie an API key to the address that it comes from.
