"""The games that this process has loaded, so that each can be found again.

OpenSpiel deserialises a game by loading its string from its own registry, so a game written in
Python has to be registered there. A game object that no name loads is simply kept.
"""

import itertools
from collections.abc import Callable

import pyspiel

from psro_nfsp.games.names import Parameters

_OBJECT_PREFIX = "<object "

_objects: dict[str, pyspiel.Game] = {}  # by the name that each was given here
_object_numbers = itertools.count(1)
# By a game's string: the name of the game that was last loaded with it.
_names: dict[str, str] = {}
_registered_here: set[str] = set()  # short names


def keep_object(game: pyspiel.Game) -> str:
    """Give the game a name that is valid in this process only."""
    for name, kept in _objects.items():
        if kept is game:
            return name
    name = f"{_OBJECT_PREFIX}{next(_object_numbers)}: {game.get_type().short_name}>"
    _objects[name] = game
    return name


def is_object_name(name: str) -> bool:
    return name.startswith(_OBJECT_PREFIX)


def kept_object(name: str) -> pyspiel.Game | None:
    return _objects.get(name)


def name_of(game: pyspiel.Game) -> str | None:
    """The name of one of our games, even if OpenSpiel's turn-based conversion has wrapped it."""
    if type(game) is pyspiel.Game:
        return _names.get(str(game))
    return getattr(game, "loading_name", None)


def remember(game: pyspiel.Game, name: str) -> None:
    _names[str(game)] = name


def is_registered_here(short_name: str) -> bool:
    return short_name in _registered_here


class _Creator:
    """OpenSpiel lets go of a creator after Python has shut down, which crashes if that frees it.

    So this one refers to itself, as the classes that are usually registered do.
    """

    def __init__(self, create: Callable[[Parameters], pyspiel.Game]) -> None:
        self.create = create
        self.itself = self

    def __call__(self, parameters: Parameters) -> pyspiel.Game:
        return self.create(parameters)


def register(
    game_type: pyspiel.GameType, create: Callable[[Parameters], pyspiel.Game], *, overrule: bool
) -> None:
    """Let OpenSpiel create the game. Another game's short name is taken only with `overrule`."""
    short_name = game_type.short_name
    is_taken = short_name in pyspiel.registered_names() and short_name not in _registered_here
    if overrule or not is_taken:
        _registered_here.add(short_name)
        pyspiel.register_game(game_type, _Creator(create))
