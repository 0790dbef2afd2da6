"""From a game's name to a turn-based OpenSpiel game."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyspiel

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.games import builtin
from psro_nfsp.games.builtin import ranked_leduc
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.names import GameName, parse_name
from psro_nfsp.games.sources.adapter import AdaptedGame
from psro_nfsp.games.sources.gambit.game import load_gambit
from psro_nfsp.games.sources.python_file import load_python_file

Dynamics = pyspiel.GameType.Dynamics

OUR_GAMES = builtin.GAMES | {ranked_leduc.TYPE.short_name: ranked_leduc}


def load_game(name: str | os.PathLike[str]) -> pyspiel.Game:
    """Load an OpenSpiel game string, one of our games, or a .py, .efg or .nfg file.

    A simultaneous-move game is made turn-based.
    """
    return load_with_sources(os.fspath(name))[0]


def load_with_sources(name: str, copy: Path | None = None) -> tuple[pyspiel.Game, list[Path]]:
    """The game, and the files that its rules come from. `copy` replaces the file that is named."""
    with game_errors(f"cannot load game {name!r}"):
        parsed = parse_name(name)
        parsed = replace(parsed, path=copy or parsed.path)
        if parsed.is_code:
            game, sources = load_python_file(parsed)
            game = AdaptedGame(game)
        elif parsed.path:
            game, sources = AdaptedGame(load_gambit(parsed.path)), [parsed.path]
        else:
            game, sources = _load_named(parsed)
        if game.get_type().dynamics == Dynamics.SIMULTANEOUS:
            game = pyspiel.convert_to_turn_based(game)
    if game.get_type().dynamics != Dynamics.SEQUENTIAL:
        raise InputError(f"{name} is a mean-field game; only games with seated players train")
    return game, sources


def _load_named(name: GameName) -> tuple[pyspiel.Game, list[Path]]:
    short_name = str(name.short_name)
    if ours := OUR_GAMES.get(short_name):
        name.check_parameters(ours.TYPE.parameter_specification)
        return AdaptedGame(ours.Game(name.parameters)), [Path(str(ours.__file__))]

    if short_name.startswith("python_"):
        import open_spiel.python.games  # noqa: F401 (importing them registers them)
    types = {kind.short_name: kind for kind in pyspiel.registered_games()}
    if short_name not in types:
        if os.path.isfile(short_name):
            raise InputError(f"{short_name} is not a game file: those end in .py, .efg or .nfg")
        names = [*types, *OUR_GAMES]
        raise InputError(unknown("game", short_name, names) + "; `psro-nfsp games` lists them")
    valid = types[short_name].parameter_specification
    name.check_parameters(valid)
    # OpenSpiel takes no whole number where it expects a decimal one.
    parameters = {k: float(v) if type(valid[k]) is float else v for k, v in name.parameters.items()}
    return pyspiel.load_game(short_name, parameters), _files_named(parameters)


def _files_named(parameters: dict[str, Any]) -> list[Path]:
    files = []
    for key, value in sorted(parameters.items()):
        if isinstance(value, dict):
            files += _files_named(value)
        elif key == "filename" and os.path.isfile(value):
            files.append(Path(value))
    return files


def game_types() -> list[pyspiel.GameType]:
    """Our games, then those of OpenSpiel's whose rules can be enumerated, size permitting."""
    theirs = [
        kind
        for kind in pyspiel.registered_games()
        if kind.default_loadable
        and kind.dynamics != Dynamics.MEAN_FIELD
        and kind.chance_mode != pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC
    ]
    ours = [module.TYPE for module in OUR_GAMES.values()]
    return ours + sorted(theirs, key=lambda kind: kind.short_name)
