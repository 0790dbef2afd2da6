"""The forms of a game's name: `short_name(key=value,...)`, `file.py:Class(...)`, `file.efg`."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyspiel

from psro_nfsp.common.errors import InputError, unknown

_PYTHON = re.compile(r"(?P<path>.+\.py)(:(?P<cls>\w+))?\s*(?P<parameters>\(.*)?", re.IGNORECASE)
_GAMBIT = re.compile(r".+\.(efg|nfg)", re.IGNORECASE)


@dataclass(frozen=True)
class GameName:
    short_name: str | None = None  # a game of OpenSpiel's or ours
    path: Path | None = None  # or a file
    class_name: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)

    @property
    def is_code(self) -> bool:
        return self.path is not None and self.path.suffix.lower() == ".py"

    def check_parameters(self, valid: dict[str, Any]) -> None:
        for key, value in self.parameters.items():
            if key not in valid:
                raise InputError(unknown(f"{self.short_name or self.path} parameter", key, valid))
            kind = type(valid[key])
            if kind is not type(value) and not (kind is float and type(value) is int):
                raise InputError(
                    f"the parameter {key} should be like {valid[key]!r}, not {value!r}"
                )


def parse_name(name: str) -> GameName:
    name = name.strip()
    if _GAMBIT.fullmatch(name):
        return GameName(path=Path(name).expanduser())
    if match := _PYTHON.fullmatch(name):
        parameters = _parameters(name, match["parameters"] or "")
        return GameName(None, Path(match["path"]).expanduser(), match["cls"], parameters)
    short_name, bracket, rest = name.partition("(")
    return GameName(short_name.strip(), parameters=_parameters(name, bracket + rest))


def _parameters(name: str, text: str) -> dict[str, Any]:
    text = re.sub(r"\s*([(),=])\s*", r"\1", text)
    if text.count("(") != text.count(")"):
        raise InputError(f"cannot load game {name!r}: its parentheses do not match")
    if re.search(r"[(,](?![\w.]+=|\))|\)[^,)]", text):  # OpenSpiel would ignore these parts
        raise InputError(f"cannot load game {name!r}: write its parameters as (key=value,...)")
    parameters: dict[str, Any] = pyspiel.game_parameters_from_string("game" + text)
    del parameters["name"]
    return parameters
