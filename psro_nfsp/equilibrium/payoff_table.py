"""The payoffs of every combination of the members of the players' populations."""

import math
from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.errors import RunError

MAX_CELLS = 20_000_000

Block = tuple[slice, ...]  # a box of cells, given by a range of members for each player


class PayoffTable:
    """A table that starts empty and grows with the populations.

    `values` holds each player's payoff in each cell, and `errors` the standard errors of those
    payoffs, which are NaN unless the cell was simulated. Both have the shape [P, K_0, ..., K_P-1],
    for P players of whom player p has K_p members. `resamples` may hold other values that the
    same simulation could have given.
    """

    def __init__(self, players: int) -> None:
        sizes = [0] * players
        self.values: Floats = np.zeros((players, *sizes))
        self.errors: Floats = np.zeros((players, *sizes))
        self.resamples: list[Floats] = []

    def keep_only(self, members: Sequence[Ints]) -> None:
        """Keep the cells among these members of each player, as far as the table has them."""
        for player, numbers in enumerate(members):
            present = numbers[numbers < self.values.shape[1 + player]]
            self.values = self.values.take(present, axis=1 + player)
            self.errors = self.errors.take(present, axis=1 + player)

    def truncate(self, sizes: Sequence[int]) -> None:
        """Keep only the first `sizes[p]` members of each player p."""
        kept = _leading_block(sizes)
        self.values = self.values[:, *kept]
        self.errors = self.errors[:, *kept]

    def grow(self, sizes: Sequence[int]) -> list[Block]:
        """Make room for populations of `sizes`; return disjoint blocks that cover the new cells.

        The new cells hold NaN until they are filled.
        """
        if math.prod(sizes) > MAX_CELLS:
            raise RunError(f"a {sizes} payoff table is past the limit of {MAX_CELLS:,} cells")
        old_values = self.values
        old_errors = self.errors
        old_members = _leading_block(old_values.shape[1:])
        all_members = _leading_block(sizes)
        self.values = np.full((len(sizes), *sizes), np.nan)
        self.errors = np.full((len(sizes), *sizes), np.nan)
        self.fill(old_members, old_values, old_errors)

        # A new cell goes in the block of the first player whose member in it is new.
        blocks = []
        for player, size in enumerate(sizes):
            new_members = slice(old_members[player].stop, size)
            block = (*old_members[:player], new_members, *all_members[player + 1 :])
            if min(block_shape(block)) > 0:
                blocks.append(block)
        return blocks

    def fill(self, block: Block, values: Floats, errors: Floats | float = np.nan) -> None:
        """Set every player's payoffs in a block, and their standard errors."""
        self.values[:, *block] = values
        self.errors[:, *block] = errors


def block_shape(block: Block) -> list[int]:
    """Return how many members of each player the block spans."""
    return [members.stop - members.start for members in block]


def split_block(block: Block, parts: int) -> list[Block]:
    """Cut a block along its longest side into at most `parts` blocks."""
    player = int(np.argmax(block_shape(block)))
    members = np.arange(block[player].start, block[player].stop)
    blocks = []
    for piece in np.array_split(members, parts):
        if len(piece) > 0:
            piece_members = slice(int(piece[0]), int(piece[-1]) + 1)
            blocks.append((*block[:player], piece_members, *block[player + 1 :]))
    return blocks


def _leading_block(sizes: Sequence[int]) -> Block:
    """Return the block of the first `sizes[p]` members of each player p."""
    return tuple(slice(0, size) for size in sizes)
