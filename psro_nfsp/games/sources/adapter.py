"""A Python game, in any of the forms that people write, as one that all of OpenSpiel accepts.

OpenSpiel's C++ side finds only `_legal_actions`, `_apply_action`, `_action_to_string` and an
observer. Many games define the public methods instead, which work from Python alone.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyspiel

Reader = Callable[[Any, int], Any]  # (the user's state, player) -> a string or a tensor

_VIEWS = [
    f"{kind}_{form}"
    for kind in ("information_state", "observation")
    for form in ("string", "tensor")
]
_TYPE_FIELDS = [
    "short_name",
    "long_name",
    "dynamics",
    "chance_mode",
    "information",
    "utility",
    "reward_model",
    "max_num_players",
    "min_num_players",
    "parameter_specification",
]


def _own_method(cls: type, name: str, arguments: int) -> Callable[..., Any] | None:
    """A method written in Python. If it takes no player, that first argument is left out."""
    method = getattr(cls, name, None)
    if not inspect.isfunction(method):
        return None
    try:
        inspect.signature(method).bind(*[None] * (1 + arguments))
    except TypeError:
        return lambda state, player, *rest: method(state, *rest)
    return method


def _either(state: Any, name: str, arguments: int) -> Callable[..., Any] | None:
    cls: type = type(state)
    return _own_method(cls, f"_{name}", arguments) or _own_method(cls, name, arguments)


def _reader(game: pyspiel.Game, state: Any, view: str) -> Reader | None:
    """How to get a view such as "information_state_string": a state method, or the observer."""
    if method := _own_method(type(state), view, 1):
        return method
    if not (hasattr(game, "make_py_observer") and getattr(game.get_type(), f"provides_{view}")):
        return None
    kind = pyspiel.IIGObservationType(perfect_recall=view.startswith("information_state"))
    observer = game.make_py_observer(kind, {})
    if view.endswith("string"):
        return getattr(observer, "string_from", None)
    if getattr(observer, "tensor", None) is None or not np.size(observer.tensor):
        return None

    def tensor(state: Any, player: int) -> Any:
        observer.set_from(state, player)
        return observer.tensor

    return tensor


class AdaptedGame(pyspiel.Game):
    def __init__(self, inner: pyspiel.Game) -> None:
        self.inner = inner
        # Cloning deep-copies a state's attributes. If one is the game, clones should share it.
        inner.__deepcopy__ = lambda memo: inner
        start = inner.new_initial_state()
        self.readers = {view: found for view in _VIEWS if (found := _reader(inner, start, view))}
        self.names = _either(start, "action_to_string", 2)
        if not (legal := _either(start, "legal_actions", 1)):
            raise TypeError("its state has neither _legal_actions nor legal_actions")
        self.legal = legal

        declared = inner.get_type()
        kind = pyspiel.GameType(
            **{name: getattr(declared, name) for name in _TYPE_FIELDS},
            **{f"provides_{view}": view in self.readers for view in _VIEWS},
        )
        info = pyspiel.GameInfo(
            num_distinct_actions=inner.num_distinct_actions(),
            max_chance_outcomes=inner.max_chance_outcomes(),
            num_players=inner.num_players(),
            min_utility=inner.min_utility(),
            max_utility=inner.max_utility(),
            utility_sum=inner.utility_sum(),
            max_game_length=inner.max_game_length(),
        )
        super().__init__(kind, info, inner.get_parameters())

    def new_initial_state(self) -> "AdaptedState":
        return AdaptedState(_Inner(self, self.inner.new_initial_state()))

    def make_py_observer(self, kind: Any = None, params: Any = None) -> "_Observer":
        return _Observer(
            self, "information_state" if kind and kind.perfect_recall else "observation"
        )

    def tensor_shape(self, view: str) -> list[int]:
        """As declared, or else as found at the first decision."""
        if declared := _own_method(type(self.inner), f"{view}_shape", 0):
            return list(np.atleast_1d(declared(self.inner)))
        state = self.new_initial_state()
        while state.is_chance_node():
            state.apply_action(state.legal_actions()[0])
        return list(np.shape(self.readers[view](state.inner.state, max(state.current_player(), 0))))

    def information_state_tensor_shape(self) -> list[int]:
        return self.tensor_shape("information_state_tensor")


@dataclass
class _Inner:
    """OpenSpiel clones a Python state by deep-copying its attributes: this one."""

    game: AdaptedGame
    state: Any

    def __deepcopy__(self, memo: Any) -> "_Inner":
        return _Inner(self.game, self.state.clone())


class AdaptedState(pyspiel.State):
    def __init__(self, inner: _Inner) -> None:
        super().__init__(inner.game)
        self.inner = inner

    def is_terminal(self) -> bool:
        return bool(self.inner.state.is_terminal())

    def current_player(self) -> int:
        terminal = self.inner.state.is_terminal()
        return int(pyspiel.PlayerId.TERMINAL if terminal else self.inner.state.current_player())

    def _legal_actions(self, player: int) -> list[int]:
        return [int(action) for action in self.inner.game.legal(self.inner.state, player)]

    def chance_outcomes(self) -> list[tuple[int, float]]:
        return [(int(action), float(p)) for action, p in self.inner.state.chance_outcomes()]

    def _apply_action(self, action: int) -> None:
        self.inner.state.apply_action(action)

    def _apply_actions(self, actions: list[int]) -> None:
        self.inner.state.apply_actions(actions)

    def _action_to_string(self, player: int, action: int) -> str:
        names = self.inner.game.names
        return str(names(self.inner.state, player, action) if names else action)

    def returns(self) -> list[float]:
        return [float(value) for value in self.inner.state.returns()]

    def __str__(self) -> str:
        has_own = inspect.isfunction(type(self.inner.state).__str__)
        return str(self.inner.state if has_own else self.history())

    # These two skip the observer: it is slower, and would hide a tensor of the wrong size.

    def information_state_string(self, player: int | None = None) -> str:
        return str(self.read("information_state_string", player))

    def information_state_tensor(self, player: int | None = None) -> list[float]:
        return list(np.ravel(self.read("information_state_tensor", player)).tolist())

    def read(self, view: str, player: int | None) -> Any:
        reader = self.inner.game.readers[view]
        return reader(self.inner.state, self.current_player() if player is None else player)


class _Observer:
    def __init__(self, game: AdaptedGame, kind: str) -> None:
        self.kind = kind
        has_tensor = f"{kind}_tensor" in game.readers
        shape = game.tensor_shape(f"{kind}_tensor") if has_tensor else [0]
        self.tensor = np.zeros(int(np.prod(shape)), np.float32)
        self.dict = {kind: self.tensor.reshape(shape)}

    def set_from(self, state: AdaptedState, player: int) -> None:
        # OpenSpiel finds the shape by observing the root, where many games have nothing to read.
        undealt = state.is_chance_node() and not state.history()
        if len(self.tensor):
            self.tensor[:] = 0 if undealt else np.ravel(state.read(f"{self.kind}_tensor", player))

    def string_from(self, state: AdaptedState, player: int) -> str:
        return str(state.read(f"{self.kind}_string", player))
