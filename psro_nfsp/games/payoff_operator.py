"""All that exact best responses need of a game."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.sequence_tree import SequenceTree


class PayoffOperator(ABC):
    """Each player's tree, and the function from the others' plans to the player's payoffs.

    A sparse matrix is one way to compute that function, and a walk over the rules is another.
    """

    @property
    @abstractmethod
    def trees(self) -> Sequence[SequenceTree]:
        """[P]"""

    @abstractmethod
    def sequence_payoffs(self, player: int, plans: Sequence[Floats]) -> Floats:
        """[S] What each of `player`'s sequences earns against the others' realization plans.

        This is the sum, over the terminal histories in which it is the player's last sequence, of
        the player's return times the probability that chance and the others play that history.
        `plans[player]` is not read.
        """
