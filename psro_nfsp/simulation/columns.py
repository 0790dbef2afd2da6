"""Rows of experience, kept as one array for each column, with inputs packed into few bytes."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel

Columns = dict[str, np.ndarray]  # the arrays are equally long


def pack(rows: Floats | Bools) -> np.ndarray:
    """Store each number in one bit if all are 0 or 1, and otherwise in 16 bits.

    Both forms are padded to a multiple of eight numbers, so that one can be turned into the other.
    """
    count, width = rows.shape
    padding = -width % 8
    bits = np.zeros((count, width + padding), bool)
    if rows.dtype == bool:
        bits[:, :width] = rows
    elif not _copy_as_bits(np.ascontiguousarray(rows, np.float32), bits):
        return np.pad(rows.astype(np.float16), ((0, 0), (0, padding)))
    # Packing the padded rows as one long row is several times as quick as packing each.
    return np.packbits(bits).reshape(count, (width + padding) // 8)


@kernel("float32[:,:] boolean[:,:]!")
def _copy_as_bits(rows: Floats, bits: Bools) -> bool:
    """Set the bits of the nonzero numbers, and return whether all of those are 1."""
    all_binary = True
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            number = rows[row, column]
            bits[row, column] = number != 0
            all_binary &= (number == 0) | (number == 1)
    return all_binary


def unpack(packed: np.ndarray, width: int) -> Floats:
    if packed.dtype == np.uint8:
        return np.unpackbits(packed, axis=1, count=width).astype(np.float32)
    return packed[:, :width].astype(np.float32)


def unpack_mask(packed: np.ndarray, width: int) -> Bools:
    return unpack(packed, width) > 0


def same_packing(parts: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The parts of one column, all widened to 16 bits if they are not packed alike."""
    if len({part.dtype for part in parts}) == 1:
        return list(parts)
    return [
        np.unpackbits(part, axis=1).astype(np.float16) if part.dtype == np.uint8 else part
        for part in parts
    ]


def concatenate(parts: Sequence[Columns]) -> Columns:
    return {name: np.concatenate(same_packing([part[name] for part in parts])) for name in parts[0]}


def select(columns: Columns, rows: Ints | Bools | slice) -> Columns:
    if isinstance(rows, slice) or rows.dtype == bool:
        return {name: column[rows] for name, column in columns.items()}
    # For two-dimensional columns, `take` is several times as quick as indexing.
    return {name: column.take(rows, axis=0) for name, column in columns.items()}


def row_keys(columns: Sequence[np.ndarray]) -> np.ndarray:
    """[n] For each row, the bytes of all these two-dimensional columns as one comparable value."""
    joined = np.hstack([np.ascontiguousarray(column).view(np.uint8) for column in columns])
    return joined.view(f"V{joined.shape[1]}")[:, 0]


def distinct_rows(columns: Sequence[np.ndarray]) -> tuple[Ints, Ints]:
    """Group equal rows. Return the first row of each group, and the group of each row."""
    _, first_rows, groups = np.unique(row_keys(columns), return_index=True, return_inverse=True)
    return first_rows, groups
