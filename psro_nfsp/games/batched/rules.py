"""The interface of batched rules. docs/guide/batched-simulators.md shows how to write them."""

from typing import Protocol

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.games.sources.adapter import AdaptedGame


class BatchedRules(Protocol):
    """A game's rules as functions of `states`, an array with one row for each of n episodes.

    What a row holds is up to the rules. Action ids, tensors and returns are those of the game's
    OpenSpiel form. The rules draw no random numbers, and n is never 0.
    """

    def initial_states(self, count: int) -> np.ndarray:
        """[count, ...] The states of new episodes."""

    def current_players(self, states: np.ndarray) -> Ints:
        """[n] The player to move, or -1 at a chance event, or -4 once the episode has ended."""

    def legal_actions(self, states: np.ndarray, player: int) -> Bools:
        """[n, A] Which actions are legal, in states in which `player` is to move."""

    def tensors(self, states: np.ndarray, player: int) -> Floats:
        """[n, F] The flattened information state tensors of `player`, who is to move."""

    def chance_probabilities(self, states: np.ndarray) -> Floats:
        """[n, outcomes] The probability of each outcome id, in states where chance moves."""

    def apply_actions(self, states: np.ndarray, actions: Ints) -> np.ndarray:
        """The states that follow one action, or one chance outcome, in each. `states` is a copy."""

    def returns(self, states: np.ndarray) -> Floats:
        """[n, P] What each player has earned so far."""


def has_users_rules(game: pyspiel.Game) -> bool:
    return isinstance(game, AdaptedGame) and hasattr(game.inner, "batched_rules")
