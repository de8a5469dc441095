import os

# gRPC reads this as it loads. Its own log lines would break the JSON on standard error.
os.environ.setdefault("GRPC_VERBOSITY", "NONE")

import secrets

import click

from venuegate.cli import call, check, paper, serving, tables
from venuegate.server.access import token_hash


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="venuegate")
def main() -> None:
    """One gRPC API for trading on many crypto exchanges. Start with `venuegate dev`."""


@main.command()
def token() -> None:
    """Make a caller's token, and the hash that goes in the configuration."""
    value = "vg_" + secrets.token_urlsafe(32)
    click.echo(f"token: {value}\ntoken_sha256: {token_hash(value)}")
    click.echo("Give the token to the caller. Put only the hash under callers.NAME.", err=True)


for command in (
    *(paper.dev, paper.sandbox, serving.serve, serving.router, serving.venue, check.check),
    *(call.call, tables.portfolio, tables.orders, tables.watch),
):
    main.add_command(command)
