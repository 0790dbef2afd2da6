"""Loading a game by its name, from any source, as a turn-based OpenSpiel game."""

import copyreg
import functools
import inspect
import os
import weakref
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

import pyspiel

from psro_nfsp.common.errors import InputError, needing_extra, unknown
from psro_nfsp.common.files import read_text
from psro_nfsp.games.builtin import BUILTIN_GAMES
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.names import CUT_OFF, POKER_RULES, GameName, Parameters, parse_name
from psro_nfsp.games.poker.loading import HOLDEM_TYPES, MAX_FILE_BYTES, holdem, poker_in_file
from psro_nfsp.games.sources import openspiel, registry
from psro_nfsp.games.sources.adapter import AdaptedGame
from psro_nfsp.games.sources.cut_off import CutOffGame
from psro_nfsp.games.sources.gambit.game import load_gambit
from psro_nfsp.games.sources.python_file import PythonFile
from psro_nfsp.games.sources.seeded import ReseededGame, SeededGame
from psro_nfsp.games.sources.tables.game import load_table_game
from psro_nfsp.games.sources.wrapper import name_in

if TYPE_CHECKING:
    from psro_nfsp.games.sources.pettingzoo.game import EnvironmentGame

Dynamics = pyspiel.GameType.Dynamics
Loaded = tuple[pyspiel.Game, list[Path]]  # a game, and the files that its rules come from

_MAX_CUT_OFF = 1_000_000

_loaded_sources: set[str] = set()  # the names that `_adapt_source` has registered
# Unpickling a game in the process that pickled it gives the game itself, and runs no file again.
_games_by_token: "weakref.WeakValueDictionary[str, pyspiel.Game]" = weakref.WeakValueDictionary()


def load_with_sources(name: str, copy: Path | None = None) -> Loaded:
    """Return the game, and the files that its rules come from.

    If `copy` is given, that file is read in place of the one that `name` refers to.
    """
    with game_errors(f"cannot load game {name!r}"):
        if registry.is_object_name(name):
            game, sources = _load_object(name)
        else:
            parsed = parse_name(name)
            game, sources = _load_from_source(
                parsed if copy is None else replace(parsed, path=copy)
            )
        game = _turn_based(game)
    if game.get_type().dynamics != Dynamics.SEQUENTIAL:
        raise InputError(
            f"{name} is a mean-field game; only games with individual players can be trained"
        )
    return game, sources


def as_playable(game: pyspiel.Game, name: str = "") -> pyspiel.Game:
    """A game object in the form that `load_game` would give, if it had a name."""
    if inspect.isfunction(type(game).new_initial_state):  # it is written in Python
        return _turn_based(AdaptedGame(game, name))
    if openspiel.seed_parameters(game):
        return _seeded(name or str(game), game)
    return _turn_based(game)


def environment_of(game: pyspiel.Game) -> "EnvironmentGame | None":
    """The PettingZoo environment that a loaded game plays, if it plays one."""
    inner = game.inner if isinstance(game, AdaptedGame) else None
    if isinstance(inner, CutOffGame):
        return environment_of(inner.whole)
    if isinstance(inner, SeededGame) and not isinstance(inner, ReseededGame):
        return cast(
            "EnvironmentGame", inner
        )  # the class is not imported, as PettingZoo is optional
    return None


def game_types() -> list[pyspiel.GameType]:
    """Return our games, and then those of OpenSpiel that can be trained without a parameter."""
    builtin_types = [module.TYPE for module in BUILTIN_GAMES.values()]
    return [*builtin_types, *HOLDEM_TYPES.values(), *openspiel.trainable_game_types()]


def known_names() -> set[str]:
    return {*pyspiel.registered_names(), *BUILTIN_GAMES, *HOLDEM_TYPES}


def _load_object(name: str) -> Loaded:
    game = registry.kept_object(name)
    if game is None:
        raise InputError(f"the game was the Python object {name}: give that game again")
    return as_playable(game, name), []


def _load_from_source(name: GameName) -> Loaded:
    python_file = PythonFile(name) if name.is_python_file else None
    # A game's own parameter of that name comes first.
    if CUT_OFF not in name.parameters or (python_file and python_file.has_parameter(CUT_OFF)):
        return _load_whole(name, python_file)
    max_moves = name.count(CUT_OFF, most=_MAX_CUT_OFF)
    whole, sources = _load_whole(name.without(CUT_OFF), python_file)
    if whole.get_type().dynamics == Dynamics.MEAN_FIELD:
        return whole, sources
    return _adapt_source(CutOffGame(name.anywhere(), _turn_based(whole), max_moves)), sources


def _load_whole(name: GameName, python_file: PythonFile | None) -> Loaded:
    if python_file is not None:
        return _load_python_game(name, python_file), python_file.sources
    if name.path is not None:
        if name.is_poker_file:
            return _load_poker_file(name, name.path), [name.path]
        if name.is_table_file:
            return _adapt_source(load_table_game(name, name.path)), [name.path]
        name.typed_parameters(defaults={})  # a Gambit file has none
        return _adapt_source(load_gambit(name.path, name.anywhere())), [name.path]
    if name.registry_id is not None:
        with needing_extra("pettingzoo", "a PettingZoo environment"):
            from psro_nfsp.games.sources.pettingzoo.environments import registered_creator
            from psro_nfsp.games.sources.pettingzoo.game import EnvironmentGame
        return _adapt_source(EnvironmentGame(name, registered_creator(name.registry_id))), []

    short_name = str(name.short_name)
    if short_name in BUILTIN_GAMES:
        module = BUILTIN_GAMES[short_name]
        parameters = name.typed_parameters(module.TYPE.parameter_specification)
        return _adapt_class(name, module.Game, parameters), [Path(str(module.__file__))]
    if short_name in HOLDEM_TYPES:
        parameters = name.typed_parameters(HOLDEM_TYPES[short_name].parameter_specification)
        return _adapt_class(name, functools.partial(holdem, short_name), parameters), []

    game_type = openspiel.find_game_type(name)
    if game_type is None:
        raise _unknown_game_error(short_name)
    game, sources = openspiel.load_registered_game(game_type, name)
    return _seeded(str(name), game) if openspiel.seed_parameters(game) else game, sources


def _load_poker_file(name: GameName, path: Path) -> pyspiel.Game:
    if name.parameters.get(POKER_RULES) != "openspiel":
        return _adapt_source(poker_in_file(name, path))
    name.typed_parameters(defaults={POKER_RULES: ""})
    return openspiel.load_poker(read_text(path, MAX_FILE_BYTES))


def _load_python_game(name: GameName, file: PythonFile) -> pyspiel.Game:
    if file.environment_creator is not None:
        from psro_nfsp.games.sources.pettingzoo.game import EnvironmentGame

        return _adapt_source(EnvironmentGame(name, file.environment_creator))

    parameters = file.parameters_for(name)
    game = _adapt_class(name, file.construct, parameters, overrule=file.registers_its_game)
    if not openspiel.seed_parameters(game):
        return game

    def build(seed: int) -> pyspiel.Game:
        seeded_parameters = parameters | openspiel.seed_parameters(game, seed)
        return _turn_based(AdaptedGame(file.construct(seeded_parameters)))

    return _adapt_source(ReseededGame(name.anywhere(), build))


def _seeded(name: str, game: pyspiel.Game) -> AdaptedGame:
    """A registered game that takes its seed as a parameter, with a new seed in each episode."""
    short_name = game.get_type().short_name
    parameters = game.get_parameters()

    def build(seed: int) -> pyspiel.Game:
        seeded_parameters = parameters | openspiel.seed_parameters(game, seed)
        return _turn_based(pyspiel.load_game(short_name, seeded_parameters))

    return _adapt_source(ReseededGame(name, build))


def _adapt_class(
    name: GameName,
    construct: Callable[[Parameters], pyspiel.Game],
    parameters: Parameters,
    overrule: bool = False,
) -> AdaptedGame:
    """Adapt a game that has its own short name and parameters, under which it is registered."""

    def create(parameters: Parameters) -> AdaptedGame:
        return AdaptedGame(construct(parameters), replace(name, parameters=parameters).anywhere())

    game = AdaptedGame(construct(parameters), name.anywhere())
    registry.register(game.get_type(), create, overrule=overrule)
    return game


def _adapt_source(inner: pyspiel.Game) -> AdaptedGame:
    """Adapt and register a game whose one parameter is the name that it was loaded by."""
    game = AdaptedGame(inner, name_in(inner.get_parameters()))
    _loaded_sources.add(game.loading_name)
    registry.register(game.get_type(), _load_by_source, overrule=False)
    return game


def _load_by_source(parameters: Parameters) -> pyspiel.Game:
    """A stored run's game string can reach this, so it runs no file for the first time."""
    name = name_in(parameters)
    if parse_name(name).is_python_file and name not in _loaded_sources:
        raise InputError(f"the Python file {name!r} is run only if you name it: load it first")
    return load_with_sources(name)[0]


def _turn_based(game: pyspiel.Game) -> pyspiel.Game:
    if game.get_type().dynamics != Dynamics.SIMULTANEOUS:
        return game
    converted = pyspiel.convert_to_turn_based(game)
    if isinstance(game, AdaptedGame) and game.loading_name:
        registry.remember(converted, game.loading_name)
    return converted


def _unknown_game_error(short_name: str) -> InputError:
    if os.path.isfile(short_name):
        endings = ".py, .efg, .nfg, .game or .csv"
        return InputError(f"{short_name} is not a game file: those end in {endings}")
    if short_name.startswith("classic/"):
        return InputError(f"unknown game {short_name!r} (did you mean 'pettingzoo:{short_name}'?)")
    if os.path.isdir(short_name):
        return InputError(f"{short_name} is a folder: name the game's file in it")
    return InputError(unknown("game", short_name, known_names()) + "; `psro-nfsp games` lists them")


def _pickle_game(game: AdaptedGame) -> tuple[Callable[[str, str], pyspiel.Game], tuple[str, str]]:
    _games_by_token[game.token] = game
    return _unpickle_game, (game.loading_name, game.token)


def _unpickle_game(name: str, token: str) -> pyspiel.Game:
    game = _games_by_token.get(token)
    if game is None:
        game = _games_by_token[token] = _load_unconverted(name)
    return game


def _load_unconverted(name: str) -> pyspiel.Game:
    """Load a game, and leave its moves simultaneous if they are."""
    with game_errors(f"cannot load game {name!r}"):
        game, _ = (
            _load_object(name)
            if registry.is_object_name(name)
            else _load_from_source(parse_name(name))
        )
    return game


copyreg.pickle(AdaptedGame, _pickle_game)
