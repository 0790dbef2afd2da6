"""Asking a strategy how it plays many holdings in many states of the betting."""

from typing import NoReturn, Protocol, runtime_checkable

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.solver import Playable


@runtime_checkable
class PlaysPairs(Protocol):
    """A strategy that can share its work between inputs that begin or end alike."""

    def play_pairs(self, starts: Floats, ends: Floats, legal: Bools) -> Floats:
        """[D, n, A] For the inputs that join each of `starts` [D, ...] to each of `ends` [n, ...].

        `legal` is [D, A].
        """


def ask(strategy: Playable, betting: Floats, cards: Floats, legal: Bools) -> Floats:
    """[D, n, A] From the inputs of D states of the betting, and those of n players' cards."""
    if isinstance(strategy, PlaysPairs):
        return strategy.play_pairs(betting, cards, legal)
    probabilities = np.empty((len(betting), len(cards), legal.shape[1]), np.float32)
    inputs = np.empty((len(cards), betting.shape[1] + cards.shape[1]), np.float32)
    inputs[:, betting.shape[1] :] = cards
    for decision in range(len(betting)):
        inputs[:, : betting.shape[1]] = betting[decision]
        all_legal = np.tile(legal[decision], (len(cards), 1))
        probabilities[decision] = strategy.play(observations_of(inputs, all_legal))
    return probabilities


def observations_of(inputs: Floats, legal: Bools, moves: Ints | None = None) -> Observations:
    rows = np.arange(len(inputs))
    moves = np.zeros_like(rows) if moves is None else moves
    return Observations(inputs, legal, moves, rows, key=_no_strings, action_names=_no_strings)


def _no_strings(row: int) -> NoReturn:
    raise InputError(
        "the policy reads the strings of information states, which a walk over ranges does not "
        "have: distil it into networks first"
    )
