"""The faults in force on one venue."""

import random
from collections import Counter
from dataclasses import dataclass

from venuegate.sandbox.messages import Fault


@dataclass(eq=False)
class _Armed:
    fault: Fault
    chance: random.Random
    strikes: int = 0


class Faults:
    def __init__(self) -> None:
        self.strikes = Counter[str]()
        self._armed: list[_Armed] = []

    def add(self, fault: Fault) -> None:
        self._armed.append(_Armed(fault, random.Random(fault.seed)))

    def clear(self) -> None:
        self._armed.clear()

    def draw(self, operation: str, *, push: bool = False) -> Fault | None:
        """The earliest-added fault that strikes this request or push."""
        for armed in self._armed:
            fault = armed.fault
            if fault.kind.endswith("_push") != push or (fault.operations and operation not in fault.operations):
                continue
            if armed.chance.random() < fault.probability:
                armed.strikes += 1
                self.strikes[fault.kind] += 1
                if armed.strikes == fault.count:
                    self._armed.remove(armed)
                return fault
        return None
