"""Network inputs and legal actions, kept in little memory and without loss."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from psro_nfsp.common.arrays import Bools, Floats, Ints

Bytes = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class PackedRows:
    """The inputs and legal actions of n information states. Binary inputs take one bit each."""

    legal_bits: Bytes  # [n, A / 8]
    one_bits: Bytes  # [n, inputs / 8] which inputs are 1
    other_inputs: sparse.csr_array  # [n, inputs] those that are neither 0 nor 1

    @classmethod
    def pack(cls, inputs: Floats, legal: Bools) -> "PackedRows":
        is_one = inputs == 1
        others = sparse.csr_array(np.where(is_one, np.float32(0), inputs))
        return cls(np.packbits(legal, axis=1), np.packbits(is_one, axis=1), others)

    @classmethod
    def concatenate(cls, parts: Sequence["PackedRows"]) -> "PackedRows":
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.legal_bits for part in parts]),
            np.concatenate([part.one_bits for part in parts]),
            sparse.vstack([part.other_inputs for part in parts], format="csr"),
        )

    @property
    def num_bytes(self) -> int:
        others = self.other_inputs
        arrays = [self.legal_bits, self.one_bits, others.data, others.indices, others.indptr]
        return sum(array.nbytes for array in arrays)

    def select(self, rows: Ints) -> "PackedRows":
        return PackedRows(self.legal_bits[rows], self.one_bits[rows], self.other_inputs[rows])

    def inputs(self, rows: Ints) -> Floats:
        width = self.other_inputs.shape[1]
        inputs = np.unpackbits(self.one_bits[rows], axis=1, count=width).astype(np.float32)
        if self.other_inputs.nnz:
            inputs += self.other_inputs[rows].toarray()
        return inputs

    def legal(self, rows: Ints, num_actions: int) -> Bools:
        return np.unpackbits(self.legal_bits[rows], axis=1, count=num_actions).view(bool)


def no_rows(num_inputs: int, num_actions: int) -> PackedRows:
    return PackedRows.pack(np.zeros((0, num_inputs), np.float32), np.zeros((0, num_actions), bool))
