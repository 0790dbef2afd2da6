"""Finding the methods of a Python game, which people write under several names and signatures."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import pyspiel
from numpy.typing import ArrayLike

# A function from a game's own code, which may take and return anything.
Method = Callable[..., Any]

# A view is one of the four ways in which OpenSpiel shows a state to a player.
VIEWS = (
    "information_state_string",
    "information_state_tensor",
    "observation_string",
    "observation_tensor",
)

# It takes the game's own state and a player, and returns a view: a string or a tensor.
ViewReader = Callable[[pyspiel.State, int], str | ArrayLike]


def find_method(cls: type, name: str, *, num_arguments: int) -> Method | None:
    """Return the class's method if it is written in Python, and not inherited from C++.

    The result is called with the instance and `num_arguments` more, of which the first is the
    player. If the method does not take that many, the player is not passed on to it.
    """
    method = getattr(cls, name, None)
    if not inspect.isfunction(method):
        return None

    def call_without_player(instance: object, player: int, *arguments: object) -> object:
        return method(instance, *arguments)

    placeholders = [None] * (1 + num_arguments)
    try:
        inspect.signature(method).bind(*placeholders)
    except TypeError:
        return call_without_player
    return method


def find_state_method(state: pyspiel.State, name: str, *, num_arguments: int) -> Method | None:
    """Return the state's method `_name`, as OpenSpiel spells it, or else its method `name`."""
    underscored = find_method(type(state), f"_{name}", num_arguments=num_arguments)
    return underscored or find_method(type(state), name, num_arguments=num_arguments)


def find_view_readers(game: pyspiel.Game, state: pyspiel.State) -> dict[str, ViewReader]:
    """Return a reader for each view that the game has: a state's method, or else an observer."""
    readers: dict[str, ViewReader] = {}
    for view in VIEWS:
        reader = find_method(type(state), view, num_arguments=1) or _observer_reader(game, view)
        if reader is not None:
            readers[view] = reader
    return readers


def _observer_reader(game: pyspiel.Game, view: str) -> ViewReader | None:
    """Return a reader that uses the game's observer, if that provides the view."""
    if not hasattr(game, "make_py_observer") or not getattr(game.get_type(), f"provides_{view}"):
        return None
    perfect_recall = view.startswith("information_state")
    observer = game.make_py_observer(pyspiel.IIGObservationType(perfect_recall=perfect_recall), {})
    if view.endswith("string"):
        return getattr(observer, "string_from", None)
    if getattr(observer, "tensor", None) is None or np.size(observer.tensor) == 0:
        return None

    def read_tensor(state: pyspiel.State, player: int) -> ArrayLike:
        observer.set_from(state, player)
        return observer.tensor

    return read_tensor
