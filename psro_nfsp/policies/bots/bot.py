"""What every bot offers, and the bots that can answer for any state."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import pyspiel

from psro_nfsp.games.sources.adapter import AdaptedState
from psro_nfsp.games.sources.wrapper import WrapperGame
from psro_nfsp.policies.adapters.simultaneous import is_simultaneous, simultaneous_state

# From a game, a player and a seed, this makes the object that plays. It must be picklable.
Maker = Callable[[pyspiel.Game, int, int], Any]


class Bot(ABC):
    name: str
    is_seeded = False  # whether all its randomness is known to come from the seeds that it is given
    gives_probabilities = True  # or else only its choice, and only in states that it leads to
    plays_one_at_a_time = False

    @abstractmethod
    def ask(self, state: pyspiel.State, seed: int) -> object:
        """An action or {action: probability}, for the player to move in a turn-based state."""


class AnsweringBot(Bot):
    """A function of the state, or one of OpenSpiel's policies."""

    def __init__(self, name: str, make: Maker) -> None:
        self.name = name
        self.make = make
        self._by_player: dict[int, Any] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return AnsweringBot, (self.name, self.make)

    def ask(self, state: pyspiel.State, seed: int) -> object:
        player = state.current_player()
        if player not in self._by_player:
            self._by_player[player] = self.make(as_written(state).get_game(), player, seed)
        answerer = self._by_player[player]
        if hasattr(answerer, "action_probabilities"):
            return ask_policy(answerer, as_written(state))
        return answerer(as_written(state))


def ask_policy(policy: Any, state: pyspiel.State) -> object:
    """A policy for a simultaneous-move game is shown that game's own state."""
    game = own_game(policy)
    if game is not None and is_simultaneous(game):
        return policy.action_probabilities(simultaneous_state(game, state), state.current_player())
    return policy.action_probabilities(state)


def own_game(policy: object) -> pyspiel.Game | None:
    """Most of OpenSpiel's Python policies know their game. Its C++ policies do not."""
    game = getattr(policy, "game", None)
    return game if isinstance(game, pyspiel.Game) else None


def as_written(state: pyspiel.State) -> pyspiel.State:
    """In a Python game, the state of the author's own class, whose attributes a bot may read."""
    if isinstance(state, AdaptedState) and not isinstance(state.inner.game.inner, WrapperGame):
        own_state = state.inner.state
        if isinstance(own_state, pyspiel.State):
            return own_state
    return state
