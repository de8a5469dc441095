"""Callers for a test's configuration. Each one's token follows from its name."""

from tests.support.client import CallError
from venuegate.server.access import token_hash

SCOPES = ("read", "trade", "withdraw", "admin")
ROUTER_TOKEN = "vg_known-to-the-router-alone"


def token_of(name):
    return f"vg_token-of-{name}"


def caller(name, accounts=("*",), scopes=SCOPES, **others):
    settings = {"token_sha256": token_hash(token_of(name)), "accounts": list(accounts), "scopes": list(scopes)}
    return {name: settings | others}


def secured(callers):
    return {"callers": callers, "internal": {"token": ROUTER_TOKEN}}


async def outcome(call):
    """OK, or the error's reason, or its gRPC code if it did not come from the gateway."""
    try:
        await call
    except CallError as error:
        return error.reason or error.code.name
    return "OK"
