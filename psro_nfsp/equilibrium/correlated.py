"""Correlated equilibria of a payoff table, chosen as by Marris et al. (2021).

A mediator draws a cell from a joint distribution [K_0, ..., K_P-1], and recommends its strategies.
In a correlated equilibrium (CE), no player gains by deviating after it has heard its own. In a
coarse one (CCE), no player gains by a deviation that it has to choose beforehand.

The program has a variable for each cell, and there may be millions. So it starts with a few cells
and a few constraints. Each round adds the constraints that the solution breaks, and the cells that
its prices favour (row and column generation).
"""

from typing import Literal

import numpy as np
from scipy import sparse

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.equilibrium.convex import minimise_on_simplex

Concept = Literal["cce", "ce"]
# Most Gini impurity, 1 - |x|², spreads the weight. Most welfare maximises the sum of the payoffs.
Selection = Literal["gini", "welfare"]

_BATCH = 150  # the cells and the constraints that a round adds
_MAX_CELLS = 2_000  # an equilibrium among this many is kept, even if a wider one has more impurity
_PRICE_OF_GAIN = 1e6  # few cells may hold no equilibrium, so gains are priced and not forbidden
_VIOLATION = 1e-9  # of a constraint, with each player's payoffs rescaled to [0, 1]
_SAVING = 1e-5  # in the objective, for each unit of weight that a new cell gets


def correlated_equilibrium(payoffs: Floats, concept: Concept, selection: Selection) -> Floats:
    """The joint distribution over the cells of the table [P, K_0, ..., K_P-1]."""
    sizes = payoffs.shape[1:]
    table = np.array([_in_unit_range(own) for own in payoffs])
    costs = np.zeros(table[0].size)
    if selection == "welfare":
        costs = -_in_unit_range(payoffs.sum(axis=0), scale=float(np.ptp(payoffs))).ravel()

    best_gains = sum(own.max(axis=player, keepdims=True) - own for player, own in enumerate(table))
    cells = np.argsort(np.ravel(best_gains), kind="stable")[:_BATCH]
    gains = _deviation_gains(table, cells, concept)
    constraints = np.argsort(-gains.sum(axis=1), kind="stable")[:_BATCH]
    while True:
        solution = minimise_on_simplex(
            sparse.csc_array(gains[constraints]),
            costs[cells],
            curvature=len(cells) if selection == "gini" else 0.0,
            price_of_excess=_PRICE_OF_GAIN,
            least_excess=0.0,
        )
        support = int(np.count_nonzero(solution.weights))
        violations = gains @ solution.weights - solution.excess
        new_constraints = _largest_others(violations, constraints, _VIOLATION, _BATCH)

        prices = np.zeros(len(violations))
        prices[constraints] = solution.prices
        savings = -(costs + _priced_gains(table, prices, concept) + solution.price_of_mass)
        is_wide_enough = len(cells) >= _MAX_CELLS and solution.excess < _VIOLATION
        most = 0 if is_wide_enough else max(_BATCH, min(support, _MAX_CELLS - len(cells)))
        new_cells = _largest_others(savings, cells, _SAVING, most)
        if not len(new_cells) and not len(new_constraints):
            break
        cells = np.append(cells, new_cells)
        constraints = np.append(constraints, new_constraints)
        gains = _deviation_gains(table, cells, concept)

    joint = np.zeros(len(costs))
    joint[cells] = solution.weights
    return joint.reshape(sizes)


def _largest_others(values: Floats, known: Ints, least: float, count: int) -> Ints:
    """The positions of the `count` largest values above `least`, apart from those `known`."""
    candidates = np.setdiff1d(np.flatnonzero(values > least), known)
    return candidates[np.argsort(-values[candidates], kind="stable")[:count]]


def table_gap(payoffs: Floats, joint: Floats, concept: Concept) -> float:
    """The sum over the players of what their best deviations within the table gain."""
    gap = 0.0
    for player, own in enumerate(payoffs):
        # [recommended, played] weighted by how often each is recommended
        values = _by_strategy(joint, player) @ _by_strategy(own, player).T
        best = values.max(axis=1).sum() if concept == "ce" else values.sum(axis=0).max()
        gap += max(best - values.trace(), 0.0)
    return float(gap)


def marginals(joint: Floats) -> list[Floats]:
    """[P][K_p] Each player's own mixture."""
    return [_by_strategy(joint, player).sum(axis=1) for player in range(joint.ndim)]


def _by_strategy(cells: Floats, player: int) -> Floats:
    """[K_0, ..., K_P-1] -> [K_player, the others' profiles]"""
    return np.moveaxis(cells, player, 0).reshape(cells.shape[player], -1)


def _in_unit_range(values: Floats, scale: float = 0.0) -> Floats:
    """A spread that is only the rounding error of numbers at that `scale` counts as none."""
    spread = np.ptp(values)
    return (values - values.min()) / spread if spread > 1e-9 * scale else np.zeros_like(values)


def _deviation_gains(table: Floats, cells: Ints, concept: Concept) -> sparse.csr_array:
    """[constraints, cells] What each player gains in each cell by each of its deviations.

    A CCE has a constraint for each strategy, and a CE for each pair [recommended, played].
    """
    profiles = np.unravel_index(cells, table.shape[1:])
    blocks = []
    for player, own in enumerate(table):
        size = own.shape[player]
        strategies = np.arange(size)[:, None]
        deviations = (*profiles[:player], strategies, *profiles[player + 1 :])
        gains = own[deviations] - own[profiles]  # [K_p, cells]
        rows = strategies + size * profiles[player] if concept == "ce" else strategies
        rows, columns = np.broadcast_arrays(rows, np.arange(len(cells)))
        shape = size * size if concept == "ce" else size, len(cells)
        blocks.append(sparse.coo_array((gains.ravel(), (rows.ravel(), columns.ravel())), shape))
    return sparse.vstack(blocks, format="csr")


def _priced_gains(table: Floats, all_prices: Floats, concept: Concept) -> Floats:
    """The product of the prices with those gains, for every cell of the table."""
    total = np.zeros(table.shape[1:])
    prices_left = all_prices
    for player, own in enumerate(table):
        size = own.shape[player]
        prices, prices_left = np.split(prices_left, [size * size if concept == "ce" else size])
        prices = prices.reshape(-1, size)  # [recommended, played], with one row in a CCE
        payoffs = np.moveaxis(own, player, -1)
        gains = payoffs @ prices.T - payoffs * prices.sum(axis=1)
        total += np.moveaxis(gains, -1, player)
    return total.ravel()
