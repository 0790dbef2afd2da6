"""Parsing a game's name, which takes one of three forms.

    short_name(key=value,...)       a game of OpenSpiel's, or one of ours
    file.py:Class(key=value,...)    a Python file
    file.efg or file.nfg            a Gambit file

The class and the parameters are optional.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

import pyspiel

from psro_nfsp.common.errors import InputError, unknown

# A parameter that is itself a game, as in `misere(game=tic_tac_toe())`, is a nested dictionary.
Parameters = dict[str, "bool | int | float | str | Parameters"]

_PYTHON_FILE = re.compile(
    r"(?P<path>.+\.py)(:(?P<class_name>\w+))?\s*(?P<parameters>\(.*)?", re.IGNORECASE
)
_GAMBIT_FILE = re.compile(r".+\.(efg|nfg)", re.IGNORECASE)
_SPACED_PUNCTUATION = re.compile(r"\s*([(),=])\s*")
# OpenSpiel would silently ignore an item without `key=`, and text after a closing parenthesis.
_ITEM_WITHOUT_KEY = re.compile(r"[(,](?![\w.]+=|\))")
_TEXT_AFTER_PARENTHESIS = re.compile(r"\)[^,)]")


@dataclass(frozen=True)
class GameName:
    """The parts of a game's name. It has either a short name or a path."""

    short_name: str | None = None
    path: Path | None = None
    class_name: str | None = None
    parameters: Parameters = field(default_factory=dict)

    @property
    def is_python_file(self) -> bool:
        """Whether the game is a Python file, so that loading it runs the user's code."""
        return self.path is not None and self.path.suffix.lower() == ".py"

    def check_parameters(self, defaults: Parameters) -> None:
        """Raise unless each parameter has a default, and a value of that default's type."""
        for key, value in self.parameters.items():
            if key not in defaults:
                game = self.short_name or self.path
                raise InputError(unknown(f"{game} parameter", key, defaults))
            default = defaults[key]
            is_same_type = type(value) is type(default)
            is_int_for_float = type(value) is int and type(default) is float
            if not (is_same_type or is_int_for_float):
                raise InputError(f"the parameter {key} should be like {default!r}, not {value!r}")


def parse_name(name: str) -> GameName:
    """Split a game's name into its parts, without looking for the game or its file."""
    name = name.strip()
    if _GAMBIT_FILE.fullmatch(name):
        return GameName(path=Path(name).expanduser())

    match = _PYTHON_FILE.fullmatch(name)
    if match:
        parameters = _parse_parameters(name, match["parameters"] or "")
        return GameName(
            path=Path(match["path"]).expanduser(),
            class_name=match["class_name"],
            parameters=parameters,
        )

    short_name, parenthesis, rest = name.partition("(")
    parameters = _parse_parameters(name, parenthesis + rest)
    return GameName(short_name=short_name.strip(), parameters=parameters)


def _parse_parameters(name: str, text: str) -> Parameters:
    """Parse `text`, which is the `(key=value,...)` part of `name`, or empty."""
    text = _SPACED_PUNCTUATION.sub(r"\1", text)
    if text.count("(") != text.count(")"):
        raise InputError(f"cannot load game {name!r}: its parentheses do not match")
    if _ITEM_WITHOUT_KEY.search(text) or _TEXT_AFTER_PARENTHESIS.search(text):
        raise InputError(f"cannot load game {name!r}: write its parameters as (key=value,...)")
    # OpenSpiel parses only whole game strings, and returns the name among the parameters.
    parameters: Parameters = pyspiel.game_parameters_from_string("game" + text)
    del parameters["name"]
    return parameters
