"""The games that are registered with OpenSpiel."""

import os
from pathlib import Path

import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.names import GameName, Parameters
from psro_nfsp.games.sources import registry

GameType = pyspiel.GameType

_SEED_PARAMETERS = ("rng_seed", "seed")
_GAMES_FROM_FILES = {"efg_game": ".efg", "nfg_game": ".nfg"}
# Games that load without a parameter, but cannot be trained.
UNTRAINABLE_GAMES = {
    "chat_game": "it declares two actions but offers eight, unless num_distinct_actions is 8",
    "crossword": "its actions are structures, which it cannot list as numbers",
}


def find_game_type(name: GameName) -> pyspiel.GameType | None:
    """Return the type of the game that is registered under this name, if there is one."""
    if "python_" in str(name):  # perhaps as a parameter of another game
        import open_spiel.python.games  # noqa: F401 (importing them registers them)
    return _registered_type(str(name.short_name))


def _registered_type(short_name: str) -> pyspiel.GameType | None:
    for game_type in pyspiel.registered_games():
        if game_type.short_name == short_name:
            return game_type
    return None


def load_registered_game(
    game_type: pyspiel.GameType, name: GameName
) -> tuple[pyspiel.Game, list[Path]]:
    """Return the game with the parameters in `name`, and the files that those refer to."""
    suffix = _GAMES_FROM_FILES.get(game_type.short_name)
    if suffix and not name.parameters:
        raise InputError(f"{name} needs a file: give the {suffix} file itself as the game")
    if game_type.short_name == "universal_poker" and name.parameters.keys() == {"gamedef"}:
        return load_poker(str(name.parameters["gamedef"])), []
    parameters = name.typed_parameters(game_type.parameter_specification)
    game = pyspiel.load_game(game_type.short_name, parameters)
    return game, _files_in(parameters)


def load_poker(definition: str) -> pyspiel.Game:
    """Load a poker game from its definition in the Annual Computer Poker Competition's format."""
    return pyspiel.universal_poker.load_universal_poker_from_acpc_gamedef(definition)


def seed_parameters(game: pyspiel.Game, seed: int = 0) -> Parameters:
    """The parameters that give `seed` to a game that draws its own chance events, if it has any."""
    game_type = game.get_type()
    if game_type.chance_mode != GameType.ChanceMode.SAMPLED_STOCHASTIC:
        return {}
    return _seed_parameters(game_type, game.get_parameters(), seed)


def _seed_parameters(game_type: pyspiel.GameType, given: Parameters, seed: int) -> Parameters:
    """In a game that is made from another, the seed goes to the inner one."""
    for key, value in given.items():
        inner_type = _registered_type(str(value["name"])) if isinstance(value, dict) else None
        if isinstance(value, dict) and inner_type is not None:
            inner_seed = _seed_parameters(inner_type, value, seed)
            return {key: value | inner_seed} if inner_seed else {}
    return {key: seed for key in _SEED_PARAMETERS if key in game_type.parameter_specification}


def trainable_game_types() -> list[pyspiel.GameType]:
    """Return the games that have seated players and need no parameter, sorted by name."""
    game_types = [
        game_type
        for game_type in pyspiel.registered_games()
        if game_type.default_loadable
        and game_type.dynamics != GameType.Dynamics.MEAN_FIELD
        and game_type.short_name not in UNTRAINABLE_GAMES
        and not registry.is_registered_here(game_type.short_name)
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
