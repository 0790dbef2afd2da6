"""Grouping the decisions that give a network the same inputs, so that it runs once for each."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.simulation.columns import Columns, distinct_rows


def own_view(decisions: Columns) -> list[np.ndarray]:
    """The columns that tell information states apart."""
    return [decisions["inputs"], decisions["legal"], decisions["player"][:, None]]


def sum_rows(rows: Floats, groups: Ints) -> Floats:
    """[n, A] -> [G, A] The sum of each group's rows. Every group must have one."""
    width = rows.shape[1]
    cells = groups[:, None] * width + np.arange(width)
    return np.bincount(cells.ravel(), rows.ravel()).astype(float, copy=False).reshape(-1, width)


class Groups:
    """D decisions, in G groups whose members agree in the columns `described_by`."""

    def __init__(self, described_by: Sequence[np.ndarray]) -> None:
        self.first_decisions, self.of_decision = distinct_rows(described_by)  # [G] and [D]
        self.visits = np.bincount(self.of_decision)  # [G]

    def row_means(self, rows: Floats) -> Floats:
        """[D, A] -> [G, A]"""
        return sum_rows(rows, self.of_decision) / self.visits[:, None]

    def loss_shares(self, flatten: float) -> Floats:
        """[G] Each group's share of a loss. With `flatten` below 1, rare groups count for more."""
        weights = self.visits.astype(float) ** flatten
        return weights / weights.sum()


class ActionGroups(Groups):
    """The same, with the action [D] that was taken in each decision."""

    def __init__(self, described_by: Sequence[np.ndarray], actions: Ints, num_actions: int) -> None:
        super().__init__(described_by)
        self.actions = actions
        self.num_actions = num_actions

    def at_actions(self, values: Floats) -> Floats:
        """[G, A] -> [D] The value of the action that was taken in each decision."""
        return values[self.of_decision, self.actions].astype(float)

    def action_means(self, amounts: Floats) -> Floats:
        """[D] -> [G, A] The amounts of the decisions that took each action, per visit."""
        shape = len(self.visits), self.num_actions
        cells = self.of_decision * self.num_actions + self.actions
        totals = np.bincount(cells, amounts, shape[0] * shape[1]).reshape(shape)
        return totals / self.visits[:, None]
