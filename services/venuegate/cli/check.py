"""`venuegate check`: is the file right, and does each key work? Without `--trade` it only reads."""

import asyncio
import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, cast

import click

from venuegate import runtime, venues
from venuegate.adapter.protocol import Account, AccountModes, Venue
from venuegate.adapter.settings import VenueSettings
from venuegate.cli import process
from venuegate.cli.check_trade import Trial
from venuegate.config.load import load
from venuegate.config.schema import Config, ConfigError
from venuegate.gen import pb
from venuegate.kit.budget.limits import Store
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.errors import GatewayError
from venuegate.kit.secrets import redact
from venuegate.server import connect, stores

# Other settings cannot help with these, and more requests could do harm.
_NOT_THE_SETTINGS = (pb.ERROR_REASON_VENUE_UNREACHABLE, pb.ERROR_REASON_RATE_LIMITED)
_SEE_CHECK = re.compile(r"(; run| with) `venuegate check`")


class _Trade(NamedTuple):
    accounts: tuple[str, ...]
    symbol: str | None
    allow_production: bool


class _Line(NamedTuple):
    verdict: str  # ok, WARNING or FAILED.
    text: str

    def show(self) -> None:
        """A venue chooses some of the words, so none may be a secret or steer the terminal."""
        text = "".join(char if char.isprintable() or char == "\n" else " " for char in redact(self.text))
        click.echo(f"{self.verdict:<8}{text}")


@click.command()
@process.config_option
@click.option("--offline", is_flag=True, help="Check only the file: read no secret and contact no venue.")
@click.option("--trade", is_flag=True, help="Also place, find and cancel one small order far below the market.")
@click.option("--account", "accounts", multiple=True, help="With --trade: trade only on this account. May be repeated.")
@click.option("--symbol", help="With --trade: what to trade. By default BTC/USDT or its perpetual.")
@click.option("--allow-production", is_flag=True, help="With --trade: trade even where the money may be real.")
def check(
    *,
    config_file: Path,
    offline: bool,
    trade: bool,
    accounts: tuple[str, ...],
    symbol: str | None,
    allow_production: bool,
) -> None:
    """Validate the file, then report each account's reachability, clock skew, key and modes."""
    if trade and offline:
        raise click.UsageError("--trade needs the venue, so it cannot be used with --offline")
    if not trade and (accounts or symbol or allow_production):
        raise click.UsageError("--account, --symbol and --allow-production are for --trade")
    if not process.run(_check(config_file, offline, _Trade(accounts, symbol, allow_production) if trade else None)):
        raise SystemExit(1)


async def _check(config_file: Path, offline: bool, trade: _Trade | None) -> bool:
    config = load(config_file)
    traders = _traders(config, trade) if trade else []
    for key, read in (("journal", stores.journal_url), ("budget", stores.budget_url)):
        if not offline or getattr(config, key).value is not None:
            read(config)
    if not (config.callers or config.internal.token or config.internal.tls):
        runtime.refuse_open_door(config, "callers")
    if not offline and (config.callers or config.tls):
        runtime.front_door(config)
    click.echo(f"{config_file}: valid (venues: {len(config.venues)}, accounts: {len(config.accounts)})")
    for advice in connect.advice(config, config.venues):
        _Line("WARNING", advice).show()
    if offline:
        return True
    store = MemoryStore()
    for warning in connect.unused_proxy_warnings(config, config.venues):
        _Line("WARNING", warning).show()
    reports = await asyncio.gather(*(_check_venue(config, name, store) for name in config.venues))
    lines = {label: found for report in reports for label, found in report.items()}
    for line in itertools.chain(*lines.values()):
        line.show()
    for account in traders:
        if trade and _passed(lines[account]):
            lines[account] += await _trade(config, account, trade.symbol, store)
    return all(map(_passed, lines.values()))


def _passed(lines: list[_Line]) -> bool:
    return all(line.verdict != "FAILED" for line in lines)


def _traders(config: Config, trade: _Trade) -> list[str]:
    """Refuses before any venue has been contacted."""
    accounts = list(dict.fromkeys(trade.accounts or config.accounts))
    if not accounts:
        raise ConfigError(config.source, "accounts: --trade needs at least one")
    for account in accounts:
        if account not in config.accounts:
            raise click.UsageError(f"--account: {account!r} is none of {', '.join(config.accounts)}")
        settings = config.venues[config.accounts[account].venue]
        if settings.production and not trade.allow_production:
            raise click.ClickException(
                f"{account} is on {settings.host}, where the money may be real, so nothing was sent. Set testnet or "
                "demo on its venue, choose other accounts with --account, or add --allow-production"
            )
    return accounts


async def _trade(config: Config, account: str, symbol: str | None, store: Store) -> list[_Line]:
    settings, lines = config.accounts[account], []

    def report(passed: bool, step: str, found: str) -> None:
        found = _plain(found, settings.venue)
        lines.append(_Line("ok" if passed else "FAILED", f"{account}, {step}: {found}"))
        lines[-1].show()

    connector, venue = connect.connect(config, settings.venue, config.venues[settings.venue], store)
    try:
        adapter = venue.account(settings, connect.credentials(config, account))
        await Trial(account, venue, adapter, settings.risk, report).run(symbol)
    finally:
        await connector.close()
    return lines


async def _check_venue(config: Config, name: str, store: Store) -> dict[str, list[_Line]]:
    """By account; or, for a venue with none, by a label that no account can have."""
    connector, venue = connect.connect(config, name, config.venues[name], store)
    try:
        accounts = config.accounts_of(name) or [""]
        return {each or f"venue {name}": await _check_account(config, name, each, venue, store) for each in accounts}
    finally:
        await connector.close()


async def _check_account(config: Config, name: str, account: str, venue: Venue, store: Store) -> list[_Line]:
    label = f"{account} on {name}" if account else name
    try:
        adapter = await _try(config, account, venue)
        has_modes = adapter is not None and pb.FEATURE_ACCOUNT_MODES in venue.capabilities.features
        modes, may_withdraw = await cast(AccountModes, adapter).describe() if has_modes else ({}, None)
    except ConfigError as error:
        return [_Line("FAILED", f"{label}: {error}")]
    except GatewayError as error:
        advice = "" if error.reason in _NOT_THE_SETTINGS else await _advice(config, name, account, store)
        return [_Line("FAILED", f"{label}: {_plain(error.message, name)}{advice}")]
    found = f"reachable, clock skew {venue.clock.offset_ms:+d} ms{', key works' if account else ''}"
    found += _accepted(config.venues[name]) + "".join(f", {mode}: {value}" for mode, value in modes.items())
    lines = [_Line("ok", f"{label}: {found}")]
    if may_withdraw:
        remedy = "trading does not need that, so take the permission away at the exchange"
        lines.append(_Line("WARNING", f"{label}: this API key may withdraw funds; {remedy}"))
    return lines


def _plain(message: str, venue: str) -> str:
    return _SEE_CHECK.sub("", message.removeprefix(f"{venue}: "))


async def _try(config: Config, account: str, venue: Venue) -> Account | None:
    credentials = connect.credentials(config, account) if account else None
    await venue.clock.ready()
    await venue.catalog.ready()
    if credentials is None:
        return None
    settings = config.accounts[account]
    adapter = connect.account(config, account, venue, credentials)
    await adapter.balances()
    for symbol in (*(settings.risk.symbols or ()), *settings.risk.max_position):
        try:
            await venue.catalog.resolve(symbol)
        except GatewayError as error:
            raise ConfigError(config.source, f"accounts.{account}.risk: {error}") from None
    return adapter


async def _advice(config: Config, name: str, account: str, store: Store) -> str:
    for changes in _variants(config.venues[name]):
        connector, venue = connect.connect(config, name, config.venues[name].model_copy(update=changes), store)
        try:
            with suppress(GatewayError):
                await _try(config, account, venue)
                keys = " and ".join(f"{key}: {value}" for key, value in changes.items())
                return f"\n        The host accepts other settings: under venues.{name}, set {keys}"
        finally:
            await connector.close()
    return ""


def _variants(settings: VenueSettings) -> Iterator[dict[str, str]]:
    variants = venues.adapter(settings.adapter).variants
    for values in itertools.product(*variants.values()):
        if changes := {key: v for key, v in zip(variants, values, strict=True) if getattr(settings, key) != v}:
            yield changes


def _accepted(settings: VenueSettings) -> str:
    return "".join(f", {key}: {getattr(settings, key)}" for key in venues.adapter(settings.adapter).variants)
