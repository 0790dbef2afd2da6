"""Config files and `dotted.key=value` settings, as nested dictionaries."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import read_text

MAX_BYTES = 100_000
_MAX_NODES = 10_000  # with aliases expanded


class _Loader(yaml.SafeLoader):
    """Refuses repeated keys. Leaves numbers as text, since YAML 1.1 misreads 1e7, 010 and 1:30."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def construct_document(self, node: yaml.Node) -> Any:
        stack = [node]
        for _ in range(_MAX_NODES):
            if not stack:
                return super().construct_document(node)
            top = stack.pop()
            if isinstance(top, yaml.MappingNode):
                _refuse_repeats([key for key, _ in top.value])
                stack += [child for pair in top.value for child in pair]
            elif isinstance(top, yaml.SequenceNode):
                stack += top.value
        raise yaml.MarkedYAMLError(problem=f"it has more than {_MAX_NODES:,} values")


for _tag, _pattern in {"null": "(~|null|Null|NULL|)$", "merge": "<<$"}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(_pattern), None)


def _refuse_repeats(keys: list[yaml.Node]) -> None:
    seen = set()
    for key in keys:
        if isinstance(key, yaml.ScalarNode):
            if key.value in seen:
                problem = f"the key {key.value!r} is repeated"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)


def _parse(text: str, source: str) -> Any:
    # Tabs at a line's end, and the no-break spaces of text pasted from a page, mean nothing.
    text = re.sub(r"(?<![ \t])[ \t]+$", "", text.replace("\xa0", " "), flags=re.MULTILINE)
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{source}{line}: {error.problem}") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        raise InputError(f"{source} is not YAML: {' '.join(str(error).split())}") from None
    except RecursionError:
        raise InputError(f"{source} is nested too deeply") from None


def read_config(path: Path) -> dict[str, Any]:
    values = _parse(read_text(path, MAX_BYTES), str(path))
    if not isinstance(values, dict | None):
        raise InputError(f"{path} should hold `key: value` lines")
    return values or {}


def parse_setting(setting: str) -> dict[str, Any]:
    """ "a.b=[1, 2]" gives {"a": {"b": ["1", "2"]}}."""
    key, equals, text = setting.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"--set takes dotted.key=value, not {setting!r}")
    *sections, last = key.strip().split(".")
    values = {last: _parse(text, f"--set {key}")}
    for section in reversed(sections):
        values = {section: values}
    return values


def to_yaml(values: dict[str, Any]) -> str:
    return yaml.safe_dump(values, sort_keys=False, allow_unicode=True, width=1000)
