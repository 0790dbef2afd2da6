"""What a walk produces, and its file, which is checked before any kernel indexes by it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from psro_nfsp.common import archive
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.walked.packed_rows import PackedRows
from psro_nfsp.games.walked.tree import WalkedTree

_FORMAT = 1
_KIND = "walked game"


@dataclass(frozen=True, eq=False)
class WalkedArrays:
    """Z counts only the terminal histories that pay some player something."""

    trees: list[WalkedTree]  # [P]
    sequences: Ints  # [Z, P] each player's last sequence
    payoffs: Floats  # [Z, P] each player's return, times the chance probability
    num_histories: int


def save_arrays(path: Path, arrays: WalkedArrays) -> None:
    state = vars(arrays) | {"trees": [_tree_state(tree) for tree in arrays.trees]}
    archive.save(path, _KIND, _FORMAT, state)


def read_arrays(path: Path) -> WalkedArrays:
    """Raise InputError if the file is missing or damaged."""
    state = archive.load(path, _KIND, _FORMAT)
    try:
        trees = [_tree_from_state(tree) for tree in state.pop("trees")]
        arrays = WalkedArrays(trees=trees, **state)
        if all(_tree_is_sound(tree) for tree in trees) and _terminals_are_sound(arrays):
            return arrays
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path} is damaged: its arrays do not describe a game")


def _tree_state(tree: WalkedTree) -> archive.State:
    others = tree.rows.other_inputs
    rows = {
        "legal_bits": tree.rows.legal_bits,
        "one_bits": tree.rows.one_bits,
        "other_inputs": [others.data, others.indices, others.indptr],
        "num_inputs": int(others.shape[1]),
    }
    return vars(tree) | {"rows": rows}


def _tree_from_state(state: archive.State) -> WalkedTree:
    rows = state.pop("rows")
    shape = (len(rows["one_bits"]), rows["num_inputs"])
    others = sparse.csr_array(tuple(rows["other_inputs"]), shape=shape)
    others.check_format()
    return WalkedTree(rows=PackedRows(rows["legal_bits"], rows["one_bits"], others), **state)


def _tree_is_sound(tree: WalkedTree) -> bool:
    num_legal = np.bitwise_count(tree.rows.legal_bits).sum(axis=1)
    lengths = {len(tree.moves), len(tree.key_starts) - 1, len(tree.rows.one_bits), len(num_legal)}
    return bool(
        lengths == {tree.num_infostates}
        and tree.parent.dtype == tree.first.dtype == np.int32
        and tree.first[0] == 1
        and np.all(num_legal > 0)
        and np.array_equal(np.diff(tree.first), num_legal)
        and np.all((tree.parent >= 0) & (tree.parent < tree.first[:-1]))
    )


def _terminals_are_sound(arrays: WalkedArrays) -> bool:
    sequences = arrays.sequences
    num_sequences = np.array([tree.num_sequences for tree in arrays.trees])
    return bool(
        sequences.shape == arrays.payoffs.shape == (len(sequences), len(arrays.trees))
        and (sequences.dtype, arrays.payoffs.dtype) == (np.int32, np.float64)
        and np.all((sequences >= 0) & (sequences < num_sequences))
    )
