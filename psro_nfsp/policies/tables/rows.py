"""One player's table as people read and write it: {information state: {action id: number}}."""

import contextlib
import math
import reprlib
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.numbers import parse_number
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.sequence_form import normalize

Rows = dict[str, dict[int, float]]

_ROUNDING = 1e-3  # how far from 1 an information state's probabilities may sum
_NOISE = 1e-9  # how far below 0 a linear program may leave a probability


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
        row = {action: unquoted(probability) for action, probability in row.items()}
        check_row(row, legal, where)
        for action, sequence in legal.items():
            table[sequence] = row.get(action, 0.0)
    return normalize(tree, table)


def unquoted(value: Any) -> Any:
    """The number in a text such as "0.25", as some programs write it. Other values are kept."""
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            return parse_number(value)
    return value


def check_row(row: Mapping[str, float], legal: Container[str], where: str) -> None:
    """Raise InputError unless the row is a distribution over the `legal` action ids."""
    for action, probability in row.items():
        if type(probability) not in (int, float) or not 0 <= probability <= 1 + _ROUNDING:
            raise InputError(f"{reprlib.repr(probability)} is not a probability, in {where}")
        if probability and action not in legal:
            raise InputError(f"action {action} is not legal in {where}")
    total = sum(row.values())
    if not math.isclose(total, 1, abs_tol=_ROUNDING):
        raise InputError(f"the probabilities of {where} sum to {total:g}")


def plain_row(row: Any) -> dict[str, float]:
    """A dictionary or a list of (action id, probability) pairs, as JSON would give it.

    The numbers may be of any library's type. Raise ValueError for anything else.
    """
    try:
        pairs = row.items() if isinstance(row, Mapping) else row
        numbers = {str(action): float(probability) for action, probability in pairs}
    except (TypeError, ValueError):
        raise ValueError(
            f"{reprlib.repr(row)} is neither {{action id: probability}} nor a list of such pairs"
        ) from None
    return {action: 0.0 if -_NOISE < number < 0 else number for action, number in numbers.items()}
