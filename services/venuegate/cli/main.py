import os
from importlib import import_module

import click

# gRPC reads this as it loads. Its own log lines would break the JSON on standard error.
os.environ.setdefault("GRPC_VERBOSITY", "NONE")

_MODULES = {
    "dev": "paper",
    "sandbox": "paper",
    "serve": "serving",
    "router": "serving",
    "venue": "serving",
    "check": "check",
    "token": "token",
    "call": "call",
    "portfolio": "tables",
    "orders": "tables",
    "watch": "tables",
}


class _Commands(click.Group):
    """Each is imported when it is run, so that `call` does not wait for the server to load."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return getattr(import_module(f"{__package__}.{_MODULES[cmd_name]}"), cmd_name) if cmd_name in _MODULES else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="venuegate")
def main() -> None:
    """One gRPC API for trading on many crypto exchanges. Start with `venuegate dev`."""
