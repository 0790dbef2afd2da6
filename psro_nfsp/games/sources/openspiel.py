"""The games that are registered with OpenSpiel."""

import os
from pathlib import Path

import pyspiel

from psro_nfsp.games.names import GameName, Parameters


def find_game_type(short_name: str) -> pyspiel.GameType | None:
    """Return the type of the game that is registered under this name, if there is one."""
    if short_name.startswith("python_"):
        import open_spiel.python.games  # noqa: F401 (importing them registers them)

    for game_type in pyspiel.registered_games():
        if game_type.short_name == short_name:
            return game_type
    return None


def load_registered_game(
    game_type: pyspiel.GameType, name: GameName
) -> tuple[pyspiel.Game, list[Path]]:
    """Return the game with the parameters in `name`, and the files that those refer to."""
    defaults = game_type.parameter_specification
    name.check_parameters(defaults)
    parameters = dict(name.parameters)
    for key, value in name.parameters.items():
        # OpenSpiel refuses a whole number where it expects a decimal one.
        if isinstance(defaults[key], float) and isinstance(value, int):
            parameters[key] = float(value)
    game = pyspiel.load_game(game_type.short_name, parameters)
    return game, _files_in(parameters)


def enumerable_game_types() -> list[pyspiel.GameType]:
    """Return the games that can be enumerated if they are small enough, sorted by name."""
    game_types = [
        game_type
        for game_type in pyspiel.registered_games()
        if game_type.default_loadable
        and game_type.dynamics != pyspiel.GameType.Dynamics.MEAN_FIELD
        and game_type.chance_mode != pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC
    ]
    return sorted(game_types, key=lambda game_type: game_type.short_name)


def _files_in(parameters: Parameters) -> list[Path]:
    """Return the files that `filename` parameters name, including those of nested games."""
    files = []
    for key, value in sorted(parameters.items()):
        if isinstance(value, dict):
            files.extend(_files_in(value))
        elif key == "filename" and isinstance(value, str) and os.path.isfile(value):
            files.append(Path(value))
    return files
