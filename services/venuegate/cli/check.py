"""`venuegate check`: is the file right, and does each key work? It only reads."""

import asyncio
import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import click

from venuegate import runtime, venues
from venuegate.adapter.protocol import Venue
from venuegate.adapter.settings import VenueSettings
from venuegate.cli import process
from venuegate.config.load import load
from venuegate.config.schema import Config, ConfigError
from venuegate.gen import pb
from venuegate.kit.budget.limits import Store
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.errors import GatewayError
from venuegate.server import connect, stores

# Other settings cannot help with these, and more requests could do harm.
_NOT_THE_SETTINGS = (pb.ERROR_REASON_VENUE_UNREACHABLE, pb.ERROR_REASON_RATE_LIMITED)
_SEE_CHECK = re.compile(r"(; run| with) `venuegate check`")


@click.command()
@process.config_option
@click.option("--offline", is_flag=True, help="Check only the file: read no secret and contact no venue.")
def check(config_file: Path, offline: bool) -> None:
    """Validate the file, then report each account's reachability, clock skew and key."""
    if not process.run(_check(config_file, offline)):
        raise SystemExit(1)


async def _check(config_file: Path, offline: bool) -> bool:
    config = load(config_file)
    for key, read in (("journal", stores.journal_url), ("budget", stores.budget_url)):
        if not offline or getattr(config, key).value is not None:
            read(config)
    if not (config.callers or config.internal.token or config.internal.tls):
        runtime.refuse_open_door(config, "callers")
    if not offline and (config.callers or config.tls):
        runtime.front_door(config)
    click.echo(f"{config_file}: valid (venues: {len(config.venues)}, accounts: {len(config.accounts)})")
    if offline:
        return True
    store = MemoryStore()
    reports = await asyncio.gather(*(_check_venue(config, name, store) for name in config.venues))
    for _, line in itertools.chain(*reports):
        click.echo(line)
    return all(passed for passed, _ in itertools.chain(*reports))


async def _check_venue(config: Config, name: str, store: Store) -> list[tuple[bool, str]]:
    settings, reports = config.venues[name], []
    link, venue = connect.connect(config, name, settings, store)
    try:
        for account in config.accounts_of(name) or [""]:
            label = f"{account} on {name}" if account else name
            try:
                await _try(config, account, venue)
                key = ", key works" if account else ""
                found = f"reachable, clock skew {venue.clock.offset_ms:+d} ms{key}{_accepted(settings)}"
                reports.append((True, f"ok      {label}: {found}"))
            except ConfigError as error:
                reports.append((False, f"FAILED  {label}: {error}"))
            except GatewayError as error:
                advice = "" if error.reason in _NOT_THE_SETTINGS else await _advice(config, name, account, store)
                problem = _SEE_CHECK.sub("", error.message.removeprefix(f"{name}: "))
                reports.append((False, f"FAILED  {label}: {problem}{advice}"))
    finally:
        await link.close()
    return reports


async def _try(config: Config, account: str, venue: Venue) -> None:
    credentials = connect.credentials(config, account) if account else None
    await venue.clock.ready()
    await venue.catalog.ready()
    if credentials is not None:
        settings = config.accounts[account]
        await venue.account(settings, credentials).balances()
        for symbol in (*(settings.risk.symbols or ()), *settings.risk.max_position):
            try:
                await venue.catalog.resolve(symbol)
            except GatewayError as error:
                raise ConfigError(config.source, f"accounts.{account}.risk: {error}") from None


async def _advice(config: Config, name: str, account: str, store: Store) -> str:
    for changes in _variants(config.venues[name]):
        link, venue = connect.connect(config, name, config.venues[name].model_copy(update=changes), store)
        try:
            with suppress(GatewayError):
                await _try(config, account, venue)
                keys = " and ".join(f"{key}: {value}" for key, value in changes.items())
                return f"\n        The host accepts other settings: under venues.{name}, set {keys}"
        finally:
            await link.close()
    return ""


def _variants(settings: VenueSettings) -> Iterator[dict[str, str]]:
    variants = venues.adapter(settings.adapter).variants
    for values in itertools.product(*variants.values()):
        if changes := {key: v for key, v in zip(variants, values, strict=True) if getattr(settings, key) != v}:
            yield changes


def _accepted(settings: VenueSettings) -> str:
    return "".join(f", {key}: {getattr(settings, key)}" for key in venues.adapter(settings.adapter).variants)
