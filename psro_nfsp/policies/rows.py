"""One player's table as people read and write it: {information state: {action id: number}}."""

import math
import reprlib
from collections.abc import Mapping

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.sequence_form import normalize

Rows = dict[str, dict[int, float]]

_ROUNDING = 1e-3  # how far from 1 an information state's probabilities may sum


def table_to_rows(tree: InfostateTree, table: Floats) -> Rows:
    actions = tree.actions.tolist()
    probabilities = table.tolist()
    return {
        key: {actions[sequence]: probabilities[sequence] for sequence in tree.sequences(infostate)}
        for infostate, key in enumerate(tree.infostates)
    }


def table_from_rows(tree: InfostateTree, player: int, rows: Mapping[str, object]) -> Floats:
    """Check rows as JSON gives them, with action ids as text, and return their table [S]."""
    unknown_keys = rows.keys() - set(tree.infostates)
    if unknown_keys:
        raise InputError(f"player {player} has no information state {min(unknown_keys)!r}")

    table = np.zeros(tree.num_sequences)
    for infostate, key in enumerate(tree.infostates):
        where = f"player {player}'s information state {key!r}"
        row = rows.get(key)
        if not isinstance(row, dict):
            raise InputError(f"it has no probabilities for {where}")
        legal = {str(tree.actions[sequence]): sequence for sequence in tree.sequences(infostate)}
        for action, probability in row.items():
            if type(probability) not in (int, float) or not 0 <= probability <= 1 + _ROUNDING:
                raise InputError(f"{reprlib.repr(probability)} is not a probability, in {where}")
            if action in legal:
                table[legal[action]] = probability
            elif probability:
                raise InputError(f"action {action} is not legal in {where}")
        total = sum(row.values())
        if not math.isclose(total, 1, abs_tol=_ROUNDING):
            raise InputError(f"the probabilities of {where} sum to {total:g}")
    return normalize(tree, table)
