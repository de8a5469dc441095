"""YAML as this file needs it: no floats, no guessing at types, and no key given twice."""

from typing import Any

import yaml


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
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: node.value)


def parse(text: str) -> object:
    """ValueError gives the line and the fault. It never quotes the line, which may hold a secret."""
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        problem = error.problem or "it is malformed"
        if "'\\t'" in problem:
            problem = "YAML does not allow tabs here; use spaces"
        elif "alias" in problem or " tag " in problem:
            problem = "a value starts with * or !, which YAML reads specially; put it in quotes"
        raise ValueError(f"line {line}: not valid YAML: {problem}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise ValueError(f"line {line}: has a control character; remove it") from None
