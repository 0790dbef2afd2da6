"""Games that are given as objects. They need names, by which runs and workers know a game."""

import contextlib
import inspect
import os
import random
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import user_path
from psro_nfsp.common.spelling import respell
from psro_nfsp.games.errors import game_errors, is_users_file
from psro_nfsp.games.limits import draws_own_chance
from psro_nfsp.games.loader import as_playable, known_names, load_with_sources
from psro_nfsp.games.names import parse_name
from psro_nfsp.games.sources import registry

GameLike: TypeAlias = str | os.PathLike[str] | pyspiel.Game

_COMPARED_MOVES = 1_000


def load_game(name: GameLike) -> pyspiel.Game:
    """Load an OpenSpiel game string, one of our games, `pettingzoo:ID`, or a game's file.

    A file ends in .py, .efg, .nfg, .game or .csv. A `pyspiel.Game` may be given too. A
    simultaneous-move game is made turn-based, and a game that draws its own chance events begins
    by drawing a seed.
    """
    game, _ = load_with_sources(game_name(name))
    return game


def game_name(game: GameLike) -> str:
    """A name under which this process can load the game. Other processes may be unable to."""
    if isinstance(game, str | os.PathLike):
        return _respelt(os.fspath(game))
    if not isinstance(game, pyspiel.Game):
        raise InputError(
            f"a game should be a name, a file or a pyspiel.Game, not {type(game).__name__}"
        )
    return registry.name_of(game) or _find_name(game) or registry.keep_object(game)


def _respelt(name: str) -> str:
    """`Kuhn_Poker` is `kuhn_poker`, and a package's folder stands for its __init__.py."""
    typed, parenthesis, parameters = name.partition("(")
    short_name = respell(typed.strip(), known_names())
    if short_name in known_names():
        return name if short_name == typed.strip() else short_name + parenthesis + parameters
    package = user_path(short_name) / "__init__.py"
    return f"{package}{parenthesis}{parameters}" if short_name and os.path.isfile(package) else name


def lasting_game_name(game: GameLike) -> str:
    """A name under which any process can load the game, as a run needs. Raise if there is none."""
    name = game_name(game)
    if registry.is_object_name(name):
        raise InputError(
            f"the game object {name} has no name that loads it again, which a run needs for its "
            "workers and its policy: put its class in a .py file of its own, with its settings "
            "as parameters, or save it as an .efg or .nfg file, and give that file as the game"
        )
    return name


def _find_name(game: pyspiel.Game) -> str | None:
    """The game's string or its class's file, if loading that gives a game that plays alike."""
    for name in _candidate_names(game):
        with contextlib.suppress(InputError), game_errors("cannot compare the games"):
            if _random_play(load_game(name)) == _random_play(as_playable(game)):
                return name
    return None


def _candidate_names(game: pyspiel.Game) -> list[str]:
    game_class = type(game)
    file = getattr(inspect.getmodule(game_class), "__file__", None)
    if game_class.__module__ == "__main__":  # loading that file would run the program again
        return []
    if file and is_users_file(file):
        with contextlib.suppress(InputError):
            in_file = parse_name(f"{Path(file).absolute()}:{game_class.__name__}")
            return [str(replace(in_file, parameters=game.get_parameters()))]
        return []
    return [str(game).removesuffix("()")]


def _random_play(game: pyspiel.Game) -> list[object]:
    """All that some seeded random episodes show of the rules."""
    seen: list[object] = [game.num_players(), game.num_distinct_actions()]
    if draws_own_chance(game):
        return seen
    rng = random.Random(0)
    state = game.new_initial_state()
    for _ in range(_COMPARED_MOVES):
        if state.is_terminal():
            seen.append(state.returns())
            state = game.new_initial_state()
            continue
        actions = state.legal_actions()
        seen.append(state.chance_outcomes() if state.is_chance_node() else actions)
        seen.append(state.current_player())
        state.apply_action(rng.choice(actions))
    return seen
