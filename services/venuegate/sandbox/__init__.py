"""Simulated venues that speak their real wire protocols, for paper trading and tests."""

from venuegate.sandbox.engine.command_log import StateError
from venuegate.sandbox.runner import Sandbox

__all__ = ["Sandbox", "StateError"]
