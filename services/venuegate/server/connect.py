"""From a venue's settings to its adapter, ready for use."""

import ssl
from collections.abc import Iterable
from typing import cast

from venuegate import venues
from venuegate.adapter.protocol import Account, Countdown, Venue
from venuegate.adapter.settings import VenueSettings, load_proxy
from venuegate.config.schema import Config, ConfigError
from venuegate.gen import pb
from venuegate.kit.budget.limits import Store
from venuegate.kit.connector import Connector
from venuegate.kit.proxy import variables_that_ask_for_a_proxy
from venuegate.kit.secrets import Credentials


def connect(config: Config, name: str, settings: VenueSettings, store: Store) -> tuple[Connector, Venue]:
    """Nothing is sent yet. The caller closes the connector."""
    try:
        tls = None if settings.ca_file is None else ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        problem = f"venues.{name}.ca_file: {settings.ca_file} is not a readable PEM file ({error.strerror})"
        raise ConfigError(config.source, problem) from None
    try:
        connector = Connector(
            name,
            settings.host,
            store,
            overrides={key: (limit.limit, limit.seconds) for key, limit in settings.rate_limits.items()},
            scale=settings.rate_limit_scale,
            timeout=settings.timeout,
            socket_timeout=settings.socket_timeout,
            max_connections=settings.max_connections,
            tls=tls,
            proxy=load_proxy(settings.proxy),
        )
        return connector, venues.adapter(settings.adapter).build(connector, settings)
    except ValueError as error:  # It starts with the key at fault.
        raise ConfigError(config.source, f"venues.{name}.{error}") from None


def account(config: Config, name: str, venue: Venue, loaded: Credentials) -> Account:
    settings = config.accounts[name]
    made = venue.account(settings, loaded)
    if seconds := settings.venue_countdown:
        where = f"accounts.{name}.venue_countdown"
        if pb.FEATURE_VENUE_COUNTDOWN not in venue.capabilities.features:
            problem = f"{settings.venue} has no countdown of its own; remove this, and use CancelAllAfter"
            raise ConfigError(config.source, f"{where}: {problem}")
        least, most, _ = cast(Countdown, made).countdown_rules
        if not least <= seconds <= most:
            raise ConfigError(config.source, f"{where}: must be from {least} to {most} seconds on {settings.venue}")
    return made


def advice(config: Config, names: Iterable[str]) -> list[str]:
    return [f"venue {name}: {text}" for name in names if (text := config.venues[name].advice)]


def unused_proxy_warnings(config: Config, names: Iterable[str]) -> list[str]:
    direct: dict[str, list[str]] = {}
    for name in names:
        settings = config.venues[name]
        if settings.proxy is None and (variables := variables_that_ask_for_a_proxy(settings.host)):
            direct.setdefault(" and ".join(variables), []).append(name)
    return [
        f"the environment sets {variables}, which is not used for {', '.join(venues)}; "
        "to go through HTTPS_PROXY, set proxy: env on the venue"
        for variables, venues in direct.items()
    ]


def credentials(config: Config, account: str) -> Credentials:
    try:
        loaded = config.accounts[account].credentials()
    except ValueError as error:
        raise ConfigError(config.source, f"accounts.{account}.{error}") from None
    for key, secret in (("api_key", loaded.api_key), ("passcode", loaded.passcode)):
        if secret and not secret.reveal().isascii():
            problem = "has a character outside ASCII, which a header cannot carry; copy it again from the venue"
            raise ConfigError(config.source, f"accounts.{account}.{key}: {problem}")
    return loaded
