"""The documents against the schemas."""

import re
from pathlib import Path
from typing import get_args, get_origin

import pytest
from pydantic import BaseModel

from venuegate import venues
from venuegate.cli.main import main
from venuegate.config import document
from venuegate.config.load import build
from venuegate.config.schema import CallerSettings, Gateway

DOCS = Path(__file__).parents[2] / "docs"
REFERENCE = (DOCS / "configuration.md").read_text()
ADAPTERS = {name: venues.adapter(name) for name in venues.NAMES}


def documented(*headings):
    sections = dict(section.split("\n", 1) for section in re.split(r"^#+ ", REFERENCE, flags=re.MULTILINE)[1:])
    return {key for heading in headings for key in re.findall(r"^\| `([\w.]+)` \|", sections[heading], re.MULTILINE)}


def keys(annotation, prefix=""):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if "env" in annotation.model_fields:  # A secret.
            return set()
        fields = annotation.model_fields.items()
        return {key for name, field in fields for key in {prefix + name, *keys(field.annotation, f"{prefix}{name}.")}}
    prefix += "NAME." if get_origin(annotation) is dict else ""
    return {key for inner in get_args(annotation) for key in keys(inner, prefix)}


def test_reference_has_every_key_and_no_other():
    top = {key for key in keys(Gateway) if not key.startswith("callers.")} | {"venues", "accounts"}
    assert documented("Top level", "TLS and the second hop") == top
    assert documented("Callers") == keys(CallerSettings)
    assert documented("Venues", "An adapter's own keys") == {k for a in ADAPTERS.values() for k in keys(a.settings)}
    assert documented("Accounts") == {key for a in ADAPTERS.values() for key in keys(a.account_settings)}


@pytest.mark.parametrize("name", ADAPTERS)
def test_reference_names_each_rate_limit(name):
    assert f"| {name} | {' '.join(f'`{limit.name}`' for limit in ADAPTERS[name].limits)} |" in REFERENCE


def test_reference_names_each_command():
    assert [name for name in main.list_commands(None) if not re.search(f"^\\|[^|]*`{name}\\b", REFERENCE, re.M)] == []


def test_examples_are_valid(tmp_path):
    settings = {}
    for page in ("configuration.md", "security.md"):
        settings |= document.parse(re.search(r"```yaml\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[1])
        assert list(build(settings, page, tmp_path).accounts) == ["perps-main"]
