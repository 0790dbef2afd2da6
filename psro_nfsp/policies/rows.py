"""One seat's table as people read and write it: {information state: {action id: number}}."""

import math
import reprlib
from typing import Any

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.game import InfostateTree
from psro_nfsp.games.sequence_form import normalize

Rows = dict[str, dict[int, float]]

_ROUNDING = 1e-3  # how far from 1 an information state's probabilities may sum


def rows_of(seat: InfostateTree, table: Floats) -> Rows:
    actions, probabilities = seat.actions.tolist(), table.tolist()
    return {
        infostate: {actions[s]: probabilities[s] for s in seat.sequences(row)}
        for row, infostate in enumerate(seat.infostates)
    }


def table_from_rows(seat: InfostateTree, player: int, rows: dict[str, Any]) -> Floats:
    for infostate in sorted(rows.keys() - set(seat.infostates)):
        raise InputError(f"player {player} has no information state {infostate!r}")
    table = np.zeros(seat.num_sequences)
    for row, infostate in enumerate(seat.infostates):
        where = f"player {player}'s information state {infostate!r}"
        if not isinstance(rows.get(infostate), dict):
            raise InputError(f"it has no probabilities for {where}")
        legal = {str(seat.actions[sequence]): sequence for sequence in seat.sequences(row)}
        for action, probability in rows[infostate].items():
            if type(probability) not in (int, float) or not 0 <= probability <= 1 + _ROUNDING:
                raise InputError(f"{reprlib.repr(probability)} is not a probability, in {where}")
            if action in legal:
                table[legal[action]] = probability
            elif probability:
                raise InputError(f"action {action} is not legal in {where}")
        if not math.isclose(total := sum(rows[infostate].values()), 1, abs_tol=_ROUNDING):
            raise InputError(f"the probabilities of {where} sum to {total:g}")
    return normalize(seat, table)
