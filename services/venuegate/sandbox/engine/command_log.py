"""An append-only file of the commands that an engine has carried out, one JSON line each."""

import fcntl
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

_FORMAT = 2
"""Format 1 has the same lines. It tells a venue whose rules have changed since to keep its old ones."""
_Command = tuple[int, str, list[Any]]


class Command(NamedTuple):
    done_at: float
    """By `time.monotonic`. 0 marks what the venue started with."""
    time: int
    name: str
    arguments: Sequence[object]


class StateError(Exception):
    """The state directory cannot be used."""


class _Header(msgspec.Struct):
    format: int
    opened: int


class CommandLog:
    """Each line reaches the kernel before its reply leaves. That survives kill -9, but not a power cut."""

    def __init__(self, path: Path, now: int) -> None:
        self.path = path
        self.format = _FORMAT
        self._lines: list[bytes] = []
        self._failure: OSError | None = None
        self._file = path.open("a+b", buffering=0)
        try:
            self.opened = self._load(now)
        except BaseException:
            self.close()
            raise

    def read(self) -> Iterator[_Command]:
        lines, self._lines = self._lines, []
        for number, line in enumerate(lines, 2):
            try:
                yield msgspec.json.decode(line, type=_Command)
            except msgspec.DecodeError as error:
                raise StateError(f"{self.path}, line {number}, is damaged: {error}") from error

    def check_writable(self) -> None:
        """After a failed write, memory is ahead of the file, and no later line could be replayed."""
        if self._failure:
            raise StateError(f"{self.path} could not be written ({self._failure}); restart the sandbox")

    def append(self, time: int, name: str, arguments: Sequence[object]) -> None:
        self._write((time, name, arguments))

    def close(self) -> None:
        self._file.close()

    def _write(self, record: object) -> None:
        line = msgspec.json.encode(record) + b"\n"
        try:
            while line:
                line = line[self._file.write(line) :]
        except OSError as error:
            self._failure = error
            self.check_writable()

    def _load(self, now: int) -> int:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StateError(f"another sandbox is using {self.path.parent}") from None
        self._file.seek(0)
        content = self._file.read()
        # A last line without its newline was never acknowledged.
        whole = content[: content.rfind(b"\n") + 1]
        self._file.truncate(len(whole))
        self._lines = whole.splitlines()
        if not self._lines:
            self._write(_Header(_FORMAT, now))
            return now
        try:
            header = msgspec.json.decode(self._lines.pop(0), type=_Header)
        except msgspec.DecodeError as error:
            raise StateError(f"{self.path} is not a sandbox's state: {error}") from error
        if not 1 <= header.format <= _FORMAT:
            raise StateError(f"{self.path} has format {header.format}; this release reads 1 to {_FORMAT}")
        self.format = header.format
        return header.opened
