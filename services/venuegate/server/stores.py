"""Opening the journal and the budget store that the configuration names."""

from collections.abc import Iterable
from pathlib import Path
from urllib.parse import urlsplit

from venuegate.config.schema import Config, ConfigError
from venuegate.kit.budget.limits import Store
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.budget.shared import SharedStore
from venuegate.kit.secrets import Secret, conceal, forget
from venuegate.orders.journal.database import Database, JournalRefusedError
from venuegate.orders.journal.journal import Journal
from venuegate.orders.journal.sqlite import Sqlite

_SQLITE = "sqlite:///"
_POSTGRES = ("postgresql://", "postgres://")
_REDIS = ("redis://", "rediss://", "unix://")


def journal_url(config: Config) -> Secret:
    return _url(config, "journal", (_SQLITE, *_POSTGRES), "sqlite:///PATH or postgresql://HOST/DATABASE")


def budget_url(config: Config) -> Secret:
    return _url(config, "budget", ("memory", *_REDIS), "memory or redis://HOST:PORT")


async def open_journal(config: Config, venues: Iterable[str]) -> Journal:
    url = journal_url(config)
    path = url.reveal().removeprefix(_SQLITE) if url.reveal().startswith(_SQLITE) else ""
    try:
        if path:
            database: Database = Sqlite.open(Path(path), venues)
        else:
            # Imported only when used, like the Redis client, to keep an embedded gateway small.
            from venuegate.orders.journal.postgres import Postgres

            database = await Postgres.open(url)
    except JournalRefusedError as error:
        raise ConfigError(config.source, f"journal: {path or 'PostgreSQL'} cannot be used: {error}") from None
    return Journal(database, config.retention_days, config.event_retention_hours)


async def open_budget(config: Config) -> Store:
    url = budget_url(config)
    if url.reveal() == "memory":
        return MemoryStore()
    from venuegate.kit.budget.redis import RedisServer

    try:
        store = SharedStore(RedisServer(url))
    except ValueError:
        raise ConfigError(config.source, "budget: must be memory or redis://HOST:PORT") from None
    await store.start()
    return store


def _url(config: Config, key: str, schemes: tuple[str, ...], forms: str) -> Secret:
    try:
        url: Secret = getattr(config, key).load()
    except ValueError as error:
        raise ConfigError(config.source, f"{key}: {error}") from None
    text = url.reveal()
    try:
        password = urlsplit(text).password
    except ValueError:
        text = password = ""
    if not text.startswith(schemes) or text == _SQLITE:
        raise ConfigError(config.source, f"{key}: must be {forms}")
    if password:
        conceal(password)
    elif text == "memory" or text.startswith(_SQLITE):
        forget(text)
    return url
