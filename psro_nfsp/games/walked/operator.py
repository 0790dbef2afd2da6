"""The payoff operator of a walked game, which is a list of its terminal histories."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.walked.arrays import WalkedArrays
from psro_nfsp.games.walked.cache import load_arrays
from psro_nfsp.games.walked.tree import WalkedTree


def load_walked(game: PlayableGame) -> PayoffOperator:
    """The game's operator, from the cache or else from a walk that uses all cores.

    Raise GameTooLargeError if the game is past a limit, and another InputError if it has a fault.
    """
    return WalkedOperator(load_arrays(game))


class WalkedOperator(PayoffOperator):
    def __init__(self, arrays: WalkedArrays) -> None:
        self.arrays = arrays

    @property
    def trees(self) -> list[WalkedTree]:
        return self.arrays.trees

    def sequence_payoffs(self, player: int, plans: Sequence[Floats]) -> Floats:
        # With a plan of ones for the player, the kernel can treat all players alike.
        factors = list(plans)
        factors[player] = np.ones(self.trees[player].num_sequences)
        sizes = [len(factor) for factor in factors]
        if sizes != [tree.num_sequences for tree in self.trees]:
            raise ValueError("the realization plans do not fit the game's trees")
        starts = np.cumsum([0, *sizes], dtype=np.int64)
        all_plans = np.concatenate(factors, dtype=np.float64)
        return _sum_payoffs(self.arrays.sequences, self.arrays.payoffs, all_plans, starts, player)


@kernel("int32[:,:] float64[:,:] float64[:] int64[:] int64")
def _sum_payoffs(
    sequences: Ints, payoffs: Floats, all_plans: Floats, starts: Ints, player: int
) -> Floats:
    """Player p's plan is `all_plans[starts[p]:starts[p + 1]]`."""
    sums = np.zeros(starts[player + 1] - starts[player])
    for terminal in range(len(sequences)):
        term = payoffs[terminal, player]
        for other in range(sequences.shape[1]):
            term *= all_plans[np.uint64(starts[other] + sequences[terminal, other])]
        sums[np.uint32(sequences[terminal, player])] += term
    return sums
