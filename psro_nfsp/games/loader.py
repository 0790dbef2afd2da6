"""Loading a game by its name, from any source, as a turn-based OpenSpiel game."""

import os
from dataclasses import replace
from pathlib import Path

import pyspiel

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.games.builtin import BUILTIN_GAMES
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.names import GameName, parse_name
from psro_nfsp.games.sources import openspiel
from psro_nfsp.games.sources.adapter import AdaptedGame
from psro_nfsp.games.sources.gambit.game import load_gambit
from psro_nfsp.games.sources.python_file import load_python_file

Dynamics = pyspiel.GameType.Dynamics


def load_game(name: str | os.PathLike[str]) -> pyspiel.Game:
    """Load an OpenSpiel game string, one of our games, or a .py, .efg or .nfg file.

    A simultaneous-move game is made turn-based.
    """
    game, _ = load_with_sources(os.fspath(name))
    return game


def load_with_sources(name: str, copy: Path | None = None) -> tuple[pyspiel.Game, list[Path]]:
    """Return the game, and the files that its rules come from.

    If `copy` is given, that file is read in place of the one that `name` refers to.
    """
    with game_errors(f"cannot load game {name!r}"):
        parsed = parse_name(name)
        if copy is not None:
            parsed = replace(parsed, path=copy)
        game, sources = _load_from_source(parsed)
        if game.get_type().dynamics == Dynamics.SIMULTANEOUS:
            game = pyspiel.convert_to_turn_based(game)
    if game.get_type().dynamics != Dynamics.SEQUENTIAL:
        raise InputError(
            f"{name} is a mean-field game; only games with individual players can be trained"
        )
    return game, sources


def game_types() -> list[pyspiel.GameType]:
    """Return our games, and then those of OpenSpiel that can be enumerated if small enough."""
    builtin_types = [module.TYPE for module in BUILTIN_GAMES.values()]
    return builtin_types + openspiel.enumerable_game_types()


def _load_from_source(name: GameName) -> tuple[pyspiel.Game, list[Path]]:
    if name.is_python_file:
        game, sources = load_python_file(name)
        return AdaptedGame(game), sources
    if name.path is not None:
        return AdaptedGame(load_gambit(name.path)), [name.path]

    short_name = str(name.short_name)
    if short_name in BUILTIN_GAMES:
        module = BUILTIN_GAMES[short_name]
        name.check_parameters(module.TYPE.parameter_specification)
        return AdaptedGame(module.Game(name.parameters)), [Path(str(module.__file__))]

    game_type = openspiel.find_game_type(short_name)
    if game_type is None:
        raise _unknown_game_error(short_name)
    return openspiel.load_registered_game(game_type, name)


def _unknown_game_error(short_name: str) -> InputError:
    if os.path.isfile(short_name):
        return InputError(f"{short_name} is not a game file: those end in .py, .efg or .nfg")
    known_names = [*pyspiel.registered_names(), *BUILTIN_GAMES]
    return InputError(unknown("game", short_name, known_names) + "; `psro-nfsp games` lists them")
