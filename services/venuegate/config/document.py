"""YAML as this file needs it: no floats, no guessing at types, and no key given twice."""

import re
import unicodedata
from contextlib import suppress
from typing import Any

import yaml

from venuegate.adapter.settings import RiskLimits

# What web pages and word processors slip into pasted text. YAML would take it as part of a key or a value.
_PASTED = re.compile(
    r"^[^#\n]*?(?:([\u00a0\u2000-\u200f\u202f\u2060\u3000\ufeff\uff1a])|[:\[,-] *([\u2018\u201c\u201e]))", re.MULTILINE
)


class _Unquoted(str):
    """Text that YAML would have read as a number, a truth value or a date."""


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value in seen:
                problem = f"the key {key.value!r} is given twice; remove one"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


# Every scalar stays the text that was typed, and the schema converts it. Otherwise 0.1 would become a
# float, a key of digits would lose its leading zeros, and an account named "no" would be False.
for _tag in ("bool", "int", "float", "timestamp", "value"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: _Unquoted(node.value))

# A setting with nothing after its colon. Unlike a written `null`, it may be a slip.
_BLANK = object()
_GUARDED = (("accounts",), ("tls",))
_PROTECTIONS = {"risk", *RiskLimits.model_fields, "tls", "client_ca_file"}
_Loader.add_constructor("tag:yaml.org,2002:null", lambda _, node: None if node.value else _BLANK)


def _without_blanks(value: object, where: tuple[str, ...], seen: set[int]) -> object:
    """Most blanks mean what `null` means. One that would lift a protection is refused."""
    if value is _BLANK:
        if where[:1] == ("internal",) or (where[:1] in _GUARDED and where[-1] in _PROTECTIONS):
            name = ".".join(part if re.fullmatch(r"[\w./:-]+", part) else "..." for part in where)
            raise ValueError(f"{name}: is blank, which would switch it off; give a value, or write null or remove it")
        return None
    if isinstance(value, dict | list) and id(value) not in seen:  # An alias may lead here again, or in a circle.
        seen.add(id(value))
        for key, inner in list(value.items() if isinstance(value, dict) else enumerate(value)):
            value[key] = _without_blanks(inner, (*where, str(key)), seen)
    return value


def typed(value: object) -> object:
    """With unquoted numbers and truth values as such, for settings that pass to a library with no schema."""
    if isinstance(value, dict):
        return {key: typed(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [typed(inner) for inner in value]
    if isinstance(value, _Unquoted):
        with suppress(ValueError, yaml.YAMLError):
            if isinstance(read := yaml.safe_load(value), int | float):
                return read
        return str(value)
    return value


def parse(text: str) -> object:
    """ValueError gives the line and the fault. It never quotes the line, which may hold a secret."""
    if pasted := _PASTED.search(text):
        line, name = text.count("\n", 0, pasted.end()), unicodedata.name(pasted[1] or pasted[2]).lower()
        raise ValueError(f"line {line + 1}: has a {name}; remove it, or type the plain character")
    try:
        return _without_blanks(yaml.load(text, _Loader), (), set())
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = error.problem or "it is malformed"
        if "'\\t'" in problem:
            problem = "YAML does not allow tabs here; use spaces"
        elif any(word in f"{error.context} {problem}" for word in ("alias", "anchor", " tag")):
            problem = "a value starts with *, & or !, which YAML reads specially; put it in quotes"
        elif "escape" in problem:
            problem = "a backslash is special within double quotes; use single quotes"
        elif re.search("^```", text, re.MULTILINE):
            problem = "remove the ``` lines around it"
        elif "cannot start any token" in problem:
            problem = "a value starts with @, % or `, which YAML reserves; put it in quotes"
        elif problem.startswith(("mapping values", "could not find expected ':'", "expected <block end>")):
            problem = "check the indentation here and on the line above, and that a space follows each key's colon"
        raise ValueError(f"line {line}: not valid YAML: {problem}") from None
    except RecursionError:
        raise ValueError("is nested too deeply to be a configuration") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise ValueError(f"line {line}: has a control character; remove it") from None
