"""Parsing a game's name, which takes one of five forms.

    short_name(key=value,...)       a game of OpenSpiel's, or one of ours
    pettingzoo:id(key=value,...)    an environment in PettingZoo's registry
    file.py:Class(key=value,...)    a Python file, with an OpenSpiel game or an environment
    file.efg, file.nfg, file.game   a Gambit file, or a poker game's ACPC definition
    file.csv(key=value,...)         a payoff table

The class and the parameters are optional.
"""

import contextlib
import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import pyspiel

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.files import user_path

# A parameter that is itself a game, as in `misere(game=tic_tac_toe())`, is a nested dictionary.
Parameter: TypeAlias = "bool | int | float | str | Parameters"
Parameters = dict[str, Parameter]

# These parameters are ours, and are not passed on to the game.
CUT_OFF = "cut_off"  # the players' moves after which an episode ends
WINDOW = "window"  # how many of its latest observations a PettingZoo agent is given
POKER_RULES = "rules"  # whose reading of a .game file is played: "acpc" or "openspiel"

_PETTINGZOO = "pettingzoo:"
_PYTHON_FILE = re.compile(
    r"(?P<path>.+\.py)(:(?P<class_name>\w+))?\s*(?P<parameters>\(.*)?", re.IGNORECASE
)
_DATA_FILE = re.compile(
    r"(?P<path>.+\.(efg|nfg|game|csv|tsv))\s*(?P<parameters>\([^/\\]*\))?", re.IGNORECASE
)
# An ACPC definition has lines and equals signs of its own, so it cannot be parsed as parameters.
_POKER_DEFINITION = re.compile(r"universal_poker\(\s*gamedef\s*=(?P<text>[^()]*)\)")
_QUOTED = re.compile(r"""(['"])(?P<text>.*)\1""")
_BETWEEN_PUNCTUATION = re.compile(r"[^(),=]+")
# OpenSpiel would silently ignore an item without `key=`, and text after a closing parenthesis.
_ITEM_WITHOUT_KEY = re.compile(r"[(,](?![\w.]+=|\))")
_TEXT_AFTER_PARENTHESIS = re.compile(r"\)[^,)]")


@dataclass(frozen=True)
class GameName:
    """The parts of a game's name. It has a short name, a registry id or a path."""

    short_name: str | None = None
    registry_id: str | None = None  # PettingZoo's
    path: Path | None = None
    class_name: str | None = None
    parameters: Parameters = field(default_factory=dict)

    @property
    def is_python_file(self) -> bool:
        """Whether the game is a Python file, so that loading it runs the user's code."""
        return self.path is not None and self.path.suffix.lower() == ".py"

    @property
    def is_poker_file(self) -> bool:
        return self.path is not None and self.path.suffix.lower() == ".game"

    @property
    def is_table_file(self) -> bool:
        return self.path is not None and self.path.suffix.lower() in (".csv", ".tsv")

    def typed_parameters(self, defaults: Parameters) -> Parameters:
        """The parameters, each read as its default's type. Raise if one has no default or fit."""
        typed = {}
        for key, value in self.parameters.items():
            if key not in defaults:
                game = self.short_name or self.path
                raise InputError(unknown(f"{game} parameter", key, defaults))
            default = defaults[key]
            typed[key] = _as_type_of(default, value)
            if type(typed[key]) is not type(default):
                raise InputError(f"the parameter {key} should be like {default!r}, not {value!r}")
        return typed

    def count(self, key: str, most: int) -> int:
        """The value of one of our own parameters, or 0 if it is not given."""
        value = self.parameters.get(key, 0)
        if type(value) is not int or (key in self.parameters and not 1 <= value <= most):
            raise InputError(
                f"the parameter {key} should be a whole number from 1 to {most:,}, not {value!r}"
            )
        return value

    def without(self, key: str) -> "GameName":
        others = {other: value for other, value in self.parameters.items() if other != key}
        return replace(self, parameters=others)

    def anywhere(self) -> str:
        """The name as text that means the same game in any working folder."""
        return str(replace(self, path=self.path.absolute()) if self.path else self)

    def __str__(self) -> str:
        if self.registry_id is not None:
            text = _PETTINGZOO + self.registry_id
        else:
            text = str(self.short_name or self.path)
        if self.class_name:
            text += f":{self.class_name}"
        if self.parameters:
            text += pyspiel.game_parameters_to_string({"name": ""} | self.parameters)
        return text


def parse_name(name: str) -> GameName:
    """Split a game's name into its parts, without looking for the game or its file."""
    name = name.strip()
    is_pettingzoo = name.startswith(_PETTINGZOO)
    name = name.removeprefix(_PETTINGZOO)
    if match := _DATA_FILE.fullmatch(name):
        parameters = _parse_parameters(name, match["parameters"] or "")
        return GameName(path=user_path(match["path"]), parameters=parameters)
    if match := _POKER_DEFINITION.fullmatch(name):
        return GameName(short_name="universal_poker", parameters={"gamedef": match["text"].strip()})

    match = _PYTHON_FILE.fullmatch(name)
    if match:
        parameters = _parse_parameters(name, match["parameters"] or "")
        return GameName(
            path=user_path(match["path"]),
            class_name=match["class_name"],
            parameters=parameters,
        )

    short_name, parenthesis, rest = name.partition("(")
    parameters = _parse_parameters(name, parenthesis + rest)
    if is_pettingzoo:
        return GameName(registry_id=short_name.strip(), parameters=parameters)
    return GameName(short_name=short_name.strip(), parameters=parameters)


def with_poker_rules(name: str, rules: str = "acpc") -> str:
    """The name with the reading that it is to have, if it is a .game file's that gives none."""
    parsed = parse_name(name) if ".game" in name.lower() else GameName()
    if not parsed.is_poker_file or POKER_RULES in parsed.parameters:
        return name
    return str(replace(parsed, parameters=parsed.parameters | {POKER_RULES: rules}))


def read_as_stored(name: str, stored_name: str) -> str:
    """The name of a stored run's or policy's game, with the reading that it was trained on.

    Every .game file is now stored with its reading. One without had OpenSpiel's.
    """
    if ".game" not in name.lower():
        return name
    stored = parse_name(stored_name)
    is_openspiels = stored.is_poker_file or stored.short_name == "universal_poker"
    rules = stored.parameters.get(POKER_RULES, "openspiel" if is_openspiels else "acpc")
    return with_poker_rules(name, str(rules))


def _parse_parameters(name: str, text: str) -> Parameters:
    """Parse `text`, which is the `(key=value,...)` part of `name`, or empty."""
    text = _BETWEEN_PUNCTUATION.sub(_without_padding, text)
    if text.count("(") != text.count(")"):
        raise InputError(f"cannot load game {name!r}: its parentheses do not match")
    if _ITEM_WITHOUT_KEY.search(text) or _TEXT_AFTER_PARENTHESIS.search(text):
        raise InputError(f"cannot load game {name!r}: write its parameters as (key=value,...)")
    # OpenSpiel parses only whole game strings, and returns the name among the parameters.
    parameters: Parameters = pyspiel.game_parameters_from_string("game" + text)
    del parameters["name"]
    return _without_quotes(parameters)


def _without_padding(item: re.Match[str]) -> str:
    """Spaces around a key or a value mean nothing, unless it has several lines, as a grid does."""
    stripped = item[0].strip()
    return item[0] if "\n" in stripped else stripped


def _without_quotes(parameters: Parameters) -> Parameters:
    """OpenSpiel would keep the quotes of `order='descending'` as a part of the value.

    It would not expand the `~` of a `filename` either.
    """
    result = dict(parameters)
    for key, value in parameters.items():
        if isinstance(value, dict):
            result[key] = _without_quotes(value)
        elif isinstance(value, str) and (quoted := _QUOTED.fullmatch(value)):
            result[key] = quoted["text"]
        if key == "filename":
            result[key] = os.path.expanduser(str(result[key]))
    return result


def _as_type_of(default: object, value: "Parameter") -> "Parameter":
    """Read a value as its default's type, if its text allows that. Otherwise leave it as it is."""
    if type(default) is float and type(value) in (int, str):
        with contextlib.suppress(ValueError):
            return float(str(value))
    if type(default) is str and type(value) in (int, float):
        return str(value)
    return value
