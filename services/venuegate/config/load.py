"""From a file to checked settings. Secrets are not read here: only a venue's own service reads its keys."""

import difflib
import fnmatch
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args
from urllib.parse import urlsplit

from pydantic import BaseModel, TypeAdapter, ValidationError

from venuegate import venues
from venuegate.adapter.protocol import Adapter
from venuegate.adapter.settings import AccountSettings, VenueSettings
from venuegate.config import document
from venuegate.config.schema import DEFAULT_JOURNAL, Config, ConfigError, Gateway, Name
from venuegate.kit.errors import quoted
from venuegate.kit.hosts import is_loopback
from venuegate.kit.text import read_text

Model = TypeVar("Model", bound=BaseModel)

_NAME_RULE = "a name is up to 63 letters, digits, dots, dashes and underscores, starting with a letter or digit"
_EXAMPLE = "`venuegate sandbox --write-config FILE` writes an example"
_NAMES: TypeAdapter[str] = TypeAdapter(Name)
_FIXES = {
    "missing": "is required; add it",
    "model_type": "must be a mapping of keys to values",
    "dict_type": "must be a mapping of keys to values",
    "list_type": "must be a list, such as [a, b]",
    "string_type": "must be text",
    "path_type": "must be a file's path",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "int_parsing": "must be a whole number, such as 100",
    "float_parsing": "must be a number with no unit, such as 2.5",
    "decimal_parsing": "must be a number with no unit or separator, such as 2500.5",
    "string_pattern_mismatch": _NAME_RULE,
}


def load(path: Path) -> Config:
    """Relative paths in the file are taken from its folder, so that the journal is the same from anywhere."""
    try:
        given = document.parse(read_text(path))
    except ValueError as error:
        raise ConfigError(str(path), str(error)) from None
    return build(given, str(path), path.absolute().parent)


def build(given: object, source: str, folder: Path) -> Config:
    if not isinstance(given, dict):
        problem = "is empty" if given is None else "must be a mapping with the keys venues and accounts"
        raise ConfigError(source, f"{problem}; {_EXAMPLE}")
    try:
        rest = _anchored({"journal": DEFAULT_JOURNAL} | given, folder)
    except RecursionError:
        raise ConfigError(source, "a YAML alias is inside its own anchor; move it out") from None
    if problems := list(_placeholders(rest, ())):
        raise ConfigError(source, *problems)
    raw_venues, raw_accounts = (_section(rest.pop(key, None), key, problems) for key in ("venues", "accounts"))
    if not given.get("venues"):
        problems.append(f"venues: is required; {_EXAMPLE}")
    if "callers" in rest and not rest["callers"]:
        problems.append("callers: is empty; add a caller, or remove the key to run without authentication")
    gateway = _validate(Gateway, rest, (), problems, also=("venues", "accounts"))
    adapters = {name: _adapter(name, raw, problems) for name, raw in raw_venues.items()}
    venue_settings: dict[str, VenueSettings] = {}
    for name, adapter in adapters.items():
        raw = {"adapter": name} | raw_venues[name]
        if "options" in raw:
            raw["options"] = document.typed(raw["options"])
        if adapter and (settings := _validate(adapter.settings, raw, ("venues", name), problems)):
            problems += _venue_problems(name, settings, adapter)
            venue_settings[name] = settings
    accounts: dict[str, AccountSettings] = {}
    for name, raw in raw_accounts.items():
        venue = raw.get("venue")
        if not isinstance(venue, str) or venue not in adapters:
            problem = "is not under venues" if venue else "is required"
            problems.append(f"accounts.{name}.venue: {problem}; {_choose(venue or '', list(adapters))}")
        elif (adapter := adapters[venue]) and (
            account := _validate(adapter.account_settings, raw, ("accounts", name), problems)
        ):
            accounts[name] = account
    if problems or gateway is None:
        raise ConfigError(source, *problems)
    config = Config.model_construct(**dict(gateway), source=source, venues=venue_settings, accounts=accounts)
    if problems := list(_cross_problems(config)):
        raise ConfigError(source, *problems)
    return config


def _anchored(value: Any, folder: Path, key: object = "") -> Any:
    if isinstance(value, dict):
        return {name: _anchored(inner, folder, name) for name, inner in value.items()}
    if isinstance(value, str) and (key == "file" or str(key).endswith("_file")):
        return folder / os.path.expanduser(value)
    if isinstance(value, str) and key == "journal" and (match := re.fullmatch("sqlite:///(.+)", value)):
        return f"sqlite:///{folder / os.path.expanduser(match[1])}"
    return value


def _placeholders(value: object, where: tuple[object, ...]) -> Iterator[str]:
    """Taken as it stands, ${NAME} would be sent to the venue as a key."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _placeholders(inner, (*where, key))
    elif isinstance(value, str) and (match := re.fullmatch(r"\$\{(\w+)\}", value)):
        yield f"{_path(where)}: ${{...}} is not expanded; write the value, or for a secret {{env: {match[1]}}}"


def _path(parts: Iterable[object]) -> str:
    # In {key:value}, with no space, the value is part of the key, and it may be a secret.
    names = (re.split(r"[:= ]", str(part))[0] for part in parts if part != "[key]")
    return ".".join(name if name.isprintable() else quoted(name) for name in names)


def _section(given: object, key: str, problems: list[str]) -> dict[str, dict[str, Any]]:
    if not isinstance(given, dict | None):
        problems.append(f"{key}: must be a mapping of names to settings")
        return {}
    entries = {}
    for name, entry in (given or {}).items():
        try:
            _NAMES.validate_python(name)
        except ValidationError:
            problems.append(f"{key}: {quoted(str(name))}: {_NAME_RULE}")
            continue
        if isinstance(entry, dict | None):
            entries[name] = entry or {}
        else:
            problems.append(f"{key}.{name}: must be a mapping of keys to values")
    return entries


def _adapter(name: str, raw: dict[str, Any], problems: list[str]) -> Adapter | None:
    chosen = raw.get("adapter", name)
    if chosen not in venues.NAMES:
        problems.append(f"venues.{name}.adapter: {quoted(str(chosen))} is unknown; {_choose(chosen, venues.NAMES)}")
        return None
    try:
        return venues.adapter(chosen)
    except ModuleNotFoundError as error:
        problems.append(f"venues.{name}.adapter: needs {error.name}; install venuegate[{chosen}]")
        return None


def _validate(
    model: type[Model], raw: object, where: tuple[str, ...], problems: list[str], also: Sequence[str] = ()
) -> Model | None:
    try:
        return model.model_validate(raw)
    except ValidationError as failure:
        for error in failure.errors(include_input=False):
            fix = _FIXES.get(error["type"]) or error["msg"].removeprefix("Value error, ")
            if error["type"] == "extra_forbidden":
                keys = [*_keys_at(model, error["loc"][:-1]), *(also if len(error["loc"]) == 1 else ())]
                fix = f"is not a known key; {_choose(error['loc'][-1], keys)}"
                if _path(error["loc"][-1:]) in keys:
                    fix = "needs a colon and a space before its value"
            problems.append(f"{_path((*where, *error['loc']))}: {fix.replace('Input should', 'must')}")
        return None


def _keys_at(model: type[BaseModel], location: Iterable[object]) -> list[str]:
    for part in location:
        if field := model.model_fields.get(str(part)):
            model = next(_models_in(field.annotation), model)
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models_in(inner)


def _choose(given: object, choices: Sequence[str]) -> str:
    if not choices:
        return "none is configured"
    close = difflib.get_close_matches(str(given).lower(), choices, n=1)
    return f"did you mean {close[0]}?" if close else f"the choices are {', '.join(choices)}"


def _venue_problems(name: str, settings: VenueSettings, adapter: Adapter) -> Iterator[str]:
    limits = [limit.name for limit in adapter.limits]
    for limit in settings.rate_limits.keys() - limits:
        yield f"venues.{name}.rate_limits.{limit}: is not one of this venue's limits; {_choose(limit, limits)}"
    for key, url in settings.urls().items():
        parts = urlsplit(url)
        if parts.scheme in ("http", "ws") and not (is_loopback(parts.hostname or "") or settings.allow_plain_http):
            yield (
                f"venues.{name}.{key}: would send API keys unencrypted; "
                f"use {parts.scheme}s://, or set allow_plain_http: true on this venue"
            )


def _cross_problems(config: Config) -> Iterator[str]:
    for venue in config.venues:
        defaults = [name for name, account in config.accounts_of(venue).items() if account.default]
        if len(defaults) > 1:
            yield f"accounts.{defaults[1]}.default: {defaults[0]} is already {venue}'s default; keep one"
    for name, caller in (config.callers or {}).items():
        for pattern in caller.accounts:
            if "*" not in pattern and not fnmatch.filter(config.accounts, pattern):
                problem = f"{quoted(pattern)} is no account; {_choose(pattern, list(config.accounts))}"
                yield f"callers.{name}.accounts: {problem}"
        if caller.certificate and not (config.tls and config.tls.client_ca_file):
            yield f"callers.{name}.certificate: needs tls.client_ca_file to verify it; add that"
