"""Wrapping a Python game, in any of the forms that people write, so that all of OpenSpiel takes it.

OpenSpiel's C++ side finds only `_legal_actions`, `_apply_action`, `_action_to_string` and an
observer. Many games define the public methods instead, which work from Python alone.

The wrapped game is called the inner game here. Its states need not derive from `pyspiel.State`, as
long as they have the methods that `AdaptedState` calls.
"""

import inspect
import uuid
from dataclasses import dataclass

import numpy as np
import pyspiel
from numpy.typing import ArrayLike

from psro_nfsp.games.sources.declarations import changed_info, changed_type
from psro_nfsp.games.sources.method_lookup import (
    VIEWS,
    find_method,
    find_state_method,
    find_view_readers,
)
from psro_nfsp.games.sources.wrapper import WrapperGame


class AdaptedGame(pyspiel.Game):
    """A game with the inner game's rules, which provides the views that the inner game has."""

    def __init__(self, inner: pyspiel.Game, loading_name: str = "") -> None:
        """`loading_name` loads the game again, when `loader.py` unpickles it in another process."""
        self.inner = inner
        self.loading_name = loading_name
        self.token = uuid.uuid4().hex
        # Cloning deep-copies a state's attributes. If one is the game, clones should share it.
        inner.__deepcopy__ = lambda memo: inner

        root = inner.new_initial_state()
        if isinstance(inner, WrapperGame):
            self.view_readers = inner.view_readers
        else:
            self.view_readers = find_view_readers(inner, root)
        self.inner_rewards = find_method(type(root), "rewards", num_arguments=0)
        self.inner_action_to_string = find_state_method(root, "action_to_string", num_arguments=2)
        legal_actions = find_state_method(root, "legal_actions", num_arguments=1)
        if legal_actions is None:
            raise TypeError("its state has neither _legal_actions nor legal_actions")
        self.inner_legal_actions = legal_actions

        # The declared type is corrected to provide exactly the views that can be read.
        provided = {f"provides_{view}": view in self.view_readers for view in VIEWS}
        game_type = changed_type(inner.get_type(), **provided)
        super().__init__(game_type, changed_info(inner), inner.get_parameters())

    def __deepcopy__(self, memo: dict[int, object]) -> "AdaptedGame":
        """A game never changes, so it is its own copy."""
        return self

    def max_chance_nodes_in_history(self) -> int:
        """If the inner game does not say, take the bound that OpenSpiel's own games default to."""
        declared = find_method(type(self.inner), "max_chance_nodes_in_history", num_arguments=0)
        return int(declared(self.inner) if declared else self.max_game_length())

    def new_initial_state(self) -> "AdaptedState":
        return AdaptedState(_InnerState(self, self.inner.new_initial_state()))

    def make_py_observer(
        self, kind: pyspiel.IIGObservationType | None = None, params: object = None
    ) -> "_Observer":
        """Return an observer of information states if `kind` asks for perfect recall."""
        if kind and kind.perfect_recall:
            return _Observer(self, "information_state")
        return _Observer(self, "observation")

    def tensor_shape(self, view: str) -> list[int]:
        """Return the shape that the inner game declares, or else that of its first decision."""
        declared_shape = find_method(type(self.inner), f"{view}_shape", num_arguments=0)
        if declared_shape is not None:
            return list(np.atleast_1d(declared_shape(self.inner)))

        state = self.new_initial_state()
        while state.is_chance_node():
            state.apply_action(state.legal_actions()[0])
        player = max(state.current_player(), 0)  # It is negative if all players move at once.
        return list(np.shape(state.read_view(view, player)))

    def information_state_tensor_shape(self) -> list[int]:
        return self.tensor_shape("information_state_tensor")


def is_seeded(game: pyspiel.Game) -> bool:
    """Whether each episode begins by drawing a seed for the game's own chance events."""
    inner = game.inner if isinstance(game, AdaptedGame) else None
    return isinstance(inner, WrapperGame) and inner.is_seeded


# The action of one player or of chance, or a list of all players' simultaneous actions.
_Move = int | list[int]
# A chain of pairs, each of which holds the earlier moves and the last one. Clones can share it.
_Moves = tuple["_Moves", _Move] | None


@dataclass
class _InnerState:
    """The inner game's state, as the only attribute of an `AdaptedState`.

    OpenSpiel clones a Python state by deep-copying its attributes. A deep copy of this one shares
    the game, and leaves the copying of the state to the state's own `clone`. OpenSpiel serialises
    a state by pickling its attributes, and this one is pickled as its moves.
    """

    game: AdaptedGame
    state: pyspiel.State
    moves: _Moves = None

    def __deepcopy__(self, memo: dict[int, object]) -> "_InnerState":
        return _InnerState(self.game, self.state.clone(), self.moves)

    def __reduce__(self) -> tuple[object, ...]:
        return _replay_inner, (self.game, self.list_moves())

    def list_moves(self) -> list[_Move]:
        moves = []
        chain = self.moves
        while chain is not None:
            chain, move = chain
            moves.append(move)
        return moves[::-1]


def _replay(game: AdaptedGame, moves: list[_Move]) -> "AdaptedState":
    state = game.new_initial_state()
    for move in moves:
        if isinstance(move, list):
            state.apply_actions(move)
        else:
            state.apply_action(move)
    return state


def _replay_inner(game: AdaptedGame, moves: list[_Move]) -> _InnerState:
    return _replay(game, moves).inner


class AdaptedState(pyspiel.State):
    """A state that passes each call to the inner state, and converts the answer to plain types."""

    def __init__(self, inner: _InnerState) -> None:
        super().__init__(inner.game)
        self.inner = inner

    def __reduce__(self) -> tuple[object, ...]:
        return _replay, (self.inner.game, self.inner.list_moves())

    def __deepcopy__(self, memo: dict[int, object]) -> "AdaptedState":
        return self.clone()

    def is_terminal(self) -> bool:
        return bool(self.inner.state.is_terminal())

    def current_player(self) -> int:
        if self.inner.state.is_terminal():
            return int(pyspiel.PlayerId.TERMINAL)
        return int(self.inner.state.current_player())

    def _legal_actions(self, player: int) -> list[int]:
        actions = self.inner.game.inner_legal_actions(self.inner.state, player)
        return [int(action) for action in actions]

    def chance_outcomes(self) -> list[tuple[int, float]]:
        outcomes = self.inner.state.chance_outcomes()
        if isinstance(self.inner.game.inner, WrapperGame):  # its many outcomes are plain already
            return list(outcomes)
        return [(int(action), float(probability)) for action, probability in outcomes]

    def _apply_action(self, action: int) -> None:
        inner = self.inner
        inner.state.apply_action(action)
        inner.moves = inner.moves, action

    def _apply_actions(self, actions: list[int]) -> None:
        inner = self.inner
        inner.state.apply_actions(actions)
        inner.moves = inner.moves, list(actions)

    def _action_to_string(self, player: int, action: int) -> str:
        action_to_string = self.inner.game.inner_action_to_string
        if action_to_string is None:
            return str(action)
        return str(action_to_string(self.inner.state, player, action))

    def returns(self) -> list[float]:
        return [float(value) for value in self.inner.state.returns()]

    def rewards(self) -> list[float]:
        """A game that defines no rewards pays its returns at the end."""
        inner_rewards = self.inner.game.inner_rewards
        if inner_rewards is not None:
            return [float(value) for value in inner_rewards(self.inner.state)]
        return self.returns() if self.is_terminal() else [0.0] * self.num_players()

    def __str__(self) -> str:
        defines_str = inspect.isfunction(type(self.inner.state).__str__)
        return str(self.inner.state if defines_str else self.history())

    # The next two methods bypass the observer, which is slower and would hide a tensor of the
    # wrong size.

    def information_state_string(self, player: int | None = None) -> str:
        return str(self.read_view("information_state_string", player))

    def information_state_tensor(self, player: int | None = None) -> list[float]:
        tensor = self.read_view("information_state_tensor", player)
        return list(np.ravel(tensor).tolist())

    def read_view(self, view: str, player: int | None) -> str | ArrayLike:
        """Return a view as the inner game gives it. `None` stands for the player to move."""
        reader = self.inner.game.view_readers[view]
        if player is None:
            player = self.current_player()
        return reader(self.inner.state, player)


class _Observer:
    """The object through which OpenSpiel's C++ side reads a Python game's strings and tensors."""

    def __init__(self, game: AdaptedGame, source: str) -> None:
        """`source` is "information_state" or "observation"."""
        self.string_view = f"{source}_string"
        self.tensor_view = f"{source}_tensor"
        has_tensor = self.tensor_view in game.view_readers
        shape = game.tensor_shape(self.tensor_view) if has_tensor else [0]
        # OpenSpiel reads these two attributes, which share their memory.
        self.tensor = np.zeros(int(np.prod(shape)), np.float32)
        self.dict = {source: self.tensor.reshape(shape)}

    def set_from(self, state: AdaptedState, player: int) -> None:
        if len(self.tensor) == 0:
            return
        # OpenSpiel finds the shape by observing the root, where many games have nothing to read
        # because chance has yet to deal.
        if state.is_chance_node() and not state.history():
            self.tensor[:] = 0
        else:
            self.tensor[:] = np.ravel(state.read_view(self.tensor_view, player))

    def string_from(self, state: AdaptedState, player: int) -> str:
        return str(state.read_view(self.string_view, player))
