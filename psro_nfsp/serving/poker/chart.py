"""A spot's strategy on the usual grid: pairs on the diagonal, and suited holdings above it."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.poker.definition import RANK_NAMES
from psro_nfsp.games.poker.hands import combinations
from psro_nfsp.serving.poker.ranges import SpotStrategy

LEAST_REACH = 0.005  # a cell is left blank if its holdings get to the spot less often than this


@dataclass(frozen=True)
class Chart:
    """A game with one hole card has one row."""

    title: str
    actions: dict[int, str]  # the names of the legal ones
    ranks: str  # of the columns, from the highest down
    labels: list[list[str]]  # [rows][columns] such as "AKs"
    probabilities: Floats  # [rows, columns, A] a mean in which holdings count by their reach
    reach: Floats  # [rows, columns] a mean over the holdings that the board allows
    overall: Floats  # [A] over the whole range


def chart_of(strategy: SpotStrategy) -> Chart:
    spot = strategy.spot
    definition = spot.definition
    if definition.hole_cards > 2:
        raise InputError("a chart needs one or two hole cards: add --json for the numbers")
    names = RANK_NAMES[: definition.ranks][::-1]
    cards = combinations(definition.deck_size, definition.hole_cards)
    ranks, suits = np.divmod(cards, definition.suits)
    lower, higher = definition.ranks - 1 - ranks[:, 0], definition.ranks - 1 - ranks[:, -1]
    if definition.hole_cards == 1:
        labels = [list(names)]
        cells = np.zeros_like(higher), higher
    else:
        positions = range(len(names))
        labels = [[_label(names, row, column) for column in positions] for row in positions]
        is_suited = suits[:, 0] == suits[:, 1]
        cells = np.where(is_suited, higher, lower), np.where(is_suited, lower, higher)

    shape = len(labels), len(names)
    played = np.zeros((*shape, definition.num_actions))
    np.add.at(played, cells, strategy.reach[:, None] * strategy.probabilities)
    holdings = np.zeros(shape)
    np.add.at(holdings, cells, strategy.probabilities.any(axis=1))
    reach = played.sum(axis=2)
    return Chart(
        title=str(spot),
        actions=spot.action_names(),
        ranks=names,
        labels=labels,
        probabilities=played / np.where(reach > 0, reach, 1)[:, :, None],
        reach=reach / holdings.clip(min=1),
        overall=played.sum(axis=(0, 1)) / (reach.sum() or 1),
    )


def _label(names: str, row: int, column: int) -> str:
    if row == column:
        return 2 * names[row]
    if row < column:
        return f"{names[row]}{names[column]}s"
    return f"{names[column]}{names[row]}o"
