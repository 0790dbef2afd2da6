"""The payoffs of every combination of population members."""

import math
from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import RunError

MAX_CELLS = 20_000_000

Block = tuple[slice, ...]  # a range of members for each seat


class PayoffTable:
    def __init__(self, players: int) -> None:
        self.values: Floats = np.zeros((players, *[0] * players))  # [P, K_0, ..., K_P-1]
        self.errors: Floats = self.values.copy()  # standard errors; NaN unless simulated

    def truncate(self, sizes: Sequence[int]) -> None:
        kept = slice(None), *map(slice, sizes)
        self.values, self.errors = self.values[kept], self.errors[kept]

    def grow(self, sizes: Sequence[int]) -> list[Block]:
        """Make room for populations of `sizes`; return disjoint blocks that cover the new cells."""
        if math.prod(sizes) > MAX_CELLS:
            raise RunError(f"a {sizes} payoff table is past the limit of {MAX_CELLS:,} cells")
        old = [slice(0, size) for size in self.values.shape[1:]]
        whole = [slice(0, size) for size in sizes]
        known = self.values, self.errors
        self.values, self.errors = np.full((2, len(sizes), *sizes), np.nan)
        self.fill(tuple(old), *known)
        blocks = [
            (*old[:seat], slice(old[seat].stop, size), *whole[seat + 1 :])
            for seat, size in enumerate(sizes)
        ]
        return [block for block in blocks if min(shape(block)) > 0]

    def fill(self, block: Block, values: Floats, errors: Floats | float = np.nan) -> None:
        self.values[:, *block], self.errors[:, *block] = values, errors


def shape(block: Block) -> list[int]:
    return [members.stop - members.start for members in block]


def split(block: Block, parts: int) -> list[Block]:
    """Cut a block along its longest side into at most `parts` blocks."""
    seat = int(np.argmax(shape(block)))
    pieces = np.array_split(np.arange(block[seat].start, block[seat].stop), parts)
    return [
        (*block[:seat], slice(int(piece[0]), int(piece[-1]) + 1), *block[seat + 1 :])
        for piece in pieces
        if len(piece)
    ]
