"""The batch that lists every decision, for learners that cannot enumerate the game."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Trajectories:
    """E episodes with D decisions, sorted by episode, then by seat, then by time.

    The columns of `steps`, each [D, ...]:

        episode, player
        inputs, legal   packed
        action
        probability     with which the action was taken
        explored        whether it was one that only exploration could have taken
        reward          from here to the seat's next decision, or to the end
        last            whether it is the seat's last decision in the episode
    """

    steps: Columns
    returns: Floats  # [P, E]
    members: Ints  # [P, E] which member of its side each seat played

    def __len__(self) -> int:
        return self.returns.shape[1]

    @property
    def decisions(self) -> int:
        return len(self.steps["action"])


def pack(rows: Floats | Bools) -> np.ndarray:
    """One bit a number if all are 0 or 1, and otherwise 16. Both forms are padded to eights."""
    bits = rows != 0
    if (rows == bits).all():
        return np.packbits(bits, axis=1)
    return np.pad(rows.astype(np.float16), ((0, 0), (0, -rows.shape[1] % 8)))


def unpack(packed: np.ndarray, width: int) -> Floats:
    if packed.dtype == np.uint8:
        return np.unpackbits(packed, axis=1, count=width).astype(np.float32)
    return packed[:, :width].astype(np.float32)


def alike(columns: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Parts of one column, all in the wider packed form if they differ."""
    if len({column.dtype for column in columns}) == 1:
        return list(columns)
    return [
        np.unpackbits(column, axis=1).astype(np.float16) if column.dtype == np.uint8 else column
        for column in columns
    ]


def joined(parts: Sequence[Columns]) -> Columns:
    return {name: np.concatenate(alike([part[name] for part in parts])) for name in parts[0]}


def identities(rows: Columns) -> np.ndarray:
    """[n] Bytes that are equal for rows that a network cannot tell apart."""
    both = np.hstack(
        [np.ascontiguousarray(rows[name]).view(np.uint8) for name in ("inputs", "legal")]
    )
    return both.view(f"V{both.shape[1]}")[:, 0]


def distinct(rows: Columns) -> tuple[Ints, Ints]:
    """The first row of each identity, and each row's place among those."""
    _, firsts, kinds = np.unique(identities(rows), return_index=True, return_inverse=True)
    return firsts, kinds


def so_far(flags: Bools, last: Bools) -> Ints:
    """[D] How many of a seat's decisions in the episode are flagged, up to and with each one."""
    totals = flags.cumsum()
    firsts = np.flatnonzero(np.roll(last, 1))
    return totals - np.repeat((totals - flags)[firsts], np.diff(firsts, append=len(last)))
