"""What every bot offers, and the bots that can answer for any state."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import pyspiel

from psro_nfsp.games.sources.adapter import AdaptedState
from psro_nfsp.games.sources.wrapper import WrapperGame
from psro_nfsp.policies.adapters.simultaneous import (
    is_simultaneous,
    original_game,
    simultaneous_state,
    turn_based_state,
)

# From a game, a player and a seed, this makes the object that plays. It must be picklable.
Maker = Callable[[pyspiel.Game, int, int], Any]
_Answerer = Callable[[pyspiel.State], object]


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
        self._by_player: dict[int, _Answerer] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return AnsweringBot, (self.name, self.make)

    def ask(self, state: pyspiel.State, seed: int) -> object:
        """It is given a copy of the state, which it is free to change."""
        player = state.current_player()
        if player not in self._by_player:
            game = original_rules(state)
            self._by_player[player] = _answerer(self.make(game, player, seed), game, player)
        return self._by_player[player](state.clone())


def _answerer(bot: Any, game: pyspiel.Game, player: int) -> _Answerer:
    """In a simultaneous move, no bot is shown what the other players have just chosen."""
    is_policy = hasattr(bot, "action_probabilities")
    answer = bot.action_probabilities if is_policy else bot
    needs_player = _needs_two_arguments(answer)
    if is_policy and not needs_player:
        return lambda state: ask_policy(bot, as_written(state))
    if not is_simultaneous(game):
        arguments = [player] if needs_player else []
        return lambda state: answer(as_written(state), *arguments)
    if needs_player:
        return lambda state: answer(simultaneous_state(game, state), player)
    return lambda state: answer(_without_pending_moves(game, state))


def _needs_two_arguments(function: Callable[..., object]) -> bool:
    try:
        inspect.signature(function).bind("state")
    except TypeError:
        return True
    except ValueError:  # a function in C++ has no signature
        return False
    return False


def _without_pending_moves(game: pyspiel.Game, state: pyspiel.State) -> pyspiel.State:
    """The turn-based state, with the first legal action for each choice that is still hidden."""
    return turn_based_state(simultaneous_state(game, state), state.current_player())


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


def original_rules(state: pyspiel.State) -> pyspiel.Game:
    """The game as its author wrote it, of which we may be playing the turn-based form.

    OpenSpiel can give back the simultaneous-move game only if that is registered.
    """
    game = as_written(state).get_game()
    inner = game.get_parameters().get("game")
    if isinstance(inner, dict) and inner["name"] in pyspiel.registered_names():
        return original_game(game)
    return game
