"""`venuegate token`."""

import secrets

import click

from venuegate.server.access import token_hash


@click.command()
def token() -> None:
    """Make a caller's token, and the hash that goes in the configuration."""
    value = "vg_" + secrets.token_urlsafe(32)
    click.echo(f"token: {value}\ntoken_sha256: {token_hash(value)}")
    click.echo("Give the token to the caller. Put only the hash under callers.NAME.", err=True)
