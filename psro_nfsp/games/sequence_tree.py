"""One player's information states, and the sequences of actions that lead to them.

Shapes: I information states, S sequences and A distinct actions.

A sequence is an (information state, action) pair, or the empty sequence 0. Under perfect recall
it stands for everything that the player has done so far. Two kinds of array describe a strategy:

    a table [S]             gives the probability of each sequence's last action;
    a realization plan [S]  gives the product of the probabilities of all its actions.
"""

from abc import ABC, abstractmethod

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.observations import Observations


class SequenceTree(ABC):
    """Each information state is listed after those that lead to it.

    A state's sequences are in the order of their action ids. All indices are int32.
    """

    parent: Ints  # [I] the player's last sequence before the information state
    first: Ints  # [I + 1] information state i has the sequences first[i]:first[i + 1]

    @property
    def num_infostates(self) -> int:
        return len(self.parent)

    @property
    def num_sequences(self) -> int:
        return int(self.first[-1])

    @property
    @abstractmethod
    def depth(self) -> Ints:
        """[I] How many decisions the player has made before."""

    @abstractmethod
    def observe(self, infostates: Ints) -> Observations:
        """What the player sees in these information states. Threads may call this at once."""


class IndexedTree(SequenceTree):
    """A tree in which an information state is identified by its tensor."""

    @abstractmethod
    def first_sequences(self, tensors: Floats) -> Ints:
        """[n] The first sequence of the information state that has each tensor [n, F]."""
