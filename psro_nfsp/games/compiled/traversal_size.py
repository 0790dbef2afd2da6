"""How large an external-sampling traversal of a compiled game can be."""

import numpy as np

from psro_nfsp.common.arrays import Ints, kernel


@kernel("int32[:] int32[:] int32[:] int64")
def most_terminals(player: Ints, first_child: Ints, num_children: Ints, traverser: int) -> int:
    """The traverser tries all its actions, while chance and the other players take one each."""
    terminals = np.ones(len(player), np.int64)
    for node in range(len(player) - 1, -1, -1):
        if num_children[node]:
            below = terminals[first_child[node] : first_child[node] + num_children[node]]
            terminals[node] = below.sum() if player[node] == traverser else below.max()
    return int(terminals[0])
