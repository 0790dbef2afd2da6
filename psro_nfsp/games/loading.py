"""From a game's name to a turn-based OpenSpiel game."""

import contextlib
import os
import re
import sys
from collections.abc import Iterator
from typing import Any

import pyspiel

from psro_nfsp.errors import InputError, unknown

Dynamics = pyspiel.GameType.Dynamics


def load_game(name: str) -> pyspiel.Game:
    """Load an OpenSpiel game string. A simultaneous-move game is made turn-based."""
    name = tidy(name)
    short_name = name.partition("(")[0]
    if short_name.startswith("python_"):
        import open_spiel.python.games  # noqa: F401 (importing them registers them)
    types = {kind.short_name: kind for kind in pyspiel.registered_games()}
    if short_name not in types:
        raise InputError(unknown("game", short_name, types) + "; `psro-nfsp games` lists them")
    if name.count("(") != name.count(")"):
        raise InputError(f"cannot load game {name!r}: its parentheses do not match")
    if re.search(r"[(,](?![\w.]+=|\))|\)[^,)]", name):  # OpenSpiel would ignore these parts
        raise InputError(f"cannot load game {name!r}: write its parameters as (key=value,...)")

    with openspiel_errors(f"cannot load game {name!r}"):
        _check_parameters(pyspiel.game_parameters_from_string(name), types[short_name])
        game = pyspiel.load_game(name)
        if game.get_type().dynamics == Dynamics.SIMULTANEOUS:
            game = pyspiel.convert_to_turn_based(game)
    if game.get_type().dynamics != Dynamics.SEQUENTIAL:
        raise InputError(f"{name} is a mean-field game; only games with seated players train")
    return game


def tidy(name: str) -> str:
    """A game string without the spaces that people type around its punctuation."""
    return re.sub(r"\s*([(),=])\s*", r"\1", name.strip())


def game_types() -> list[pyspiel.GameType]:
    """The games whose rules can be enumerated, size permitting."""
    return sorted(
        (
            kind
            for kind in pyspiel.registered_games()
            if kind.default_loadable
            and kind.provides_information_state_string
            and kind.dynamics != Dynamics.MEAN_FIELD
            and kind.chance_mode != pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC
        ),
        key=lambda kind: kind.short_name,
    )


def _check_parameters(parameters: dict[str, Any], kind: pyspiel.GameType) -> None:
    valid = kind.parameter_specification
    for key in sorted(parameters.keys() - valid.keys() - {"name"}):
        raise InputError(unknown(f"{kind.short_name} parameter", key, valid))


@contextlib.contextmanager
def openspiel_errors(context: str) -> Iterator[None]:
    """Turn OpenSpiel's errors into one message, hiding the copy that its C++ side prints."""
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    except InputError:
        raise
    except (pyspiel.SpielError, ValueError, IndexError, OverflowError) as error:
        raise InputError(f"{context}: {' '.join(str(error).split())}") from None
    finally:
        os.dup2(saved, 2)
        os.close(saved)
