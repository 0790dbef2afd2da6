"""Nash equilibria of a table [P, K_0, ..., K_P-1] that is not two-player zero-sum."""

import warnings

import numpy as np
from scipy import optimize

from psro_nfsp.common.arrays import Floats
from psro_nfsp.equilibrium.dynamics import payoffs_against

_MAX_ENUMERATED = 5  # strategies of each of two players, up to which all supports are tried
_MAX_PURE = 20
_MAX_SEARCHED = 60  # strategies of three or more players together
_STARTS = 20
_MAX_PIVOTED_ENTRIES = 2e9  # in all of Lemke and Howson's pivots together
_TOLERANCE = 1e-7  # of NashConv, with each player's payoffs rescaled to [0, 1]


def nash_equilibria(payoffs: Floats) -> list[list[Floats]]:
    """Those that can be found quickly, with the most welfare first. There may be others.

    In a large table, the list may be empty.
    """
    table = np.array([(own - own.min()) / (np.ptp(own) or 1.0) for own in payoffs])
    found = _pure_equilibria(payoffs)
    if len(table) == 2 and max(table.shape[1:]) <= _MAX_ENUMERATED:
        found += _by_support_enumeration(table)
    if len(table) == 2 and not found:
        found = _by_lemke_howson(table)
    elif not found and sum(table.shape[1:]) <= _MAX_SEARCHED:
        found = _by_least_squares(table)

    distinct = {
        tuple(np.concatenate(mixtures).round(6)): mixtures
        for mixtures in found
        if nash_conv(table, mixtures) < _TOLERANCE
    }
    return sorted(distinct.values(), key=lambda mixtures: -sum(values_of(payoffs, mixtures)))


def values_of(payoffs: Floats, mixtures: list[Floats]) -> list[float]:
    return [
        float(payoffs_against(payoffs, player, mixtures) @ own)
        for player, own in enumerate(mixtures)
    ]


def nash_conv(payoffs: Floats, mixtures: list[Floats]) -> float:
    best = [payoffs_against(payoffs, player, mixtures).max() for player in range(len(payoffs))]
    return max(float(sum(best)) - sum(values_of(payoffs, mixtures)), 0.0)


def _pure_equilibria(payoffs: Floats) -> list[list[Floats]]:
    is_best = [own == own.max(axis=player, keepdims=True) for player, own in enumerate(payoffs)]
    cells = np.argwhere(np.all(is_best, axis=0))
    welfare = payoffs.sum(axis=0)[tuple(cells.T)]
    return [
        [1.0 * (np.arange(size) == k) for size, k in zip(payoffs.shape[1:], cell, strict=True)]
        for cell in cells[np.argsort(-welfare, kind="stable")[:_MAX_PURE]]
    ]


def _by_support_enumeration(table: Floats) -> list[list[Floats]]:
    import nashpy

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # that the game may be degenerate
        equilibria = list(nashpy.Game(*table).support_enumeration())
    return [[weights.clip(min=0) for weights in mixtures] for mixtures in equilibria]


def _by_least_squares(table: Floats) -> list[list[Floats]]:
    """One equilibrium of any number of players, if a local search from some start finds it.

    Each strategy has either no weight w or no regret r, so that w + r - √(w² + r²) is 0.
    """
    players = range(len(table))
    sizes = table.shape[1:]

    def residuals(unknowns: Floats) -> Floats:
        *mixtures, best_values = np.split(unknowns, np.cumsum(sizes))
        parts = []
        for player, weights in enumerate(mixtures):
            regrets = best_values[player] - payoffs_against(table, player, mixtures)
            parts += [weights + regrets - np.hypot(weights, regrets), [weights.sum() - 1]]
        return np.concatenate(parts)

    rng = np.random.default_rng(0)
    for _ in range(_STARTS):
        mixtures: list[Floats] = [rng.dirichlet(np.ones(size)) for size in sizes]
        start = np.concatenate([*mixtures, values_of(table, mixtures)])
        found = optimize.least_squares(residuals, start, xtol=1e-14, gtol=1e-14, max_nfev=60).x
        parts = np.split(np.where(found > 1e-9, found, 0.0), np.cumsum(sizes))
        mixtures = [parts[player] / parts[player].sum() for player in players]
        if nash_conv(table, mixtures) < _TOLERANCE:
            return [mixtures]
    return []


def _by_lemke_howson(table: Floats) -> list[list[Floats]]:
    """One equilibrium, unless the path to it is too long.

    nashpy's version never divides a row by its pivot, so it overflows within a dozen pivots, and
    may then never end. Labels are the rows and then the columns. A little noise breaks ties.
    """
    rows, columns = table.shape[1:]
    noise = 1e-10 * np.random.default_rng(0).random(rows + columns)
    tableaus = [
        np.column_stack([1 + table[1].T, np.eye(columns), 1 + noise[rows:]]),
        np.column_stack([np.eye(rows), 1 + table[0], 1 + noise[:rows]]),
    ]
    bases = [np.arange(rows, rows + columns), np.arange(rows)]
    entering = 0
    for pivot in range(int(_MAX_PIVOTED_ENTRIES / max(tableaus[0].size, tableaus[1].size, 1e4))):
        tableau, basis = tableaus[pivot % 2], bases[pivot % 2]
        column = tableau[:, entering].copy()
        candidates = np.flatnonzero(column > 1e-12)
        row = candidates[np.argmin(tableau[candidates, -1] / column[candidates])]
        pivot_row = tableau[row] / column[row]
        tableau -= np.outer(column, pivot_row)
        tableau[row] = pivot_row
        entering, basis[row] = basis[row], entering
        if entering == 0:
            weights = np.zeros((2, rows + columns))
            for player in 0, 1:
                weights[player, bases[player]] = tableaus[player][:, -1].clip(min=0)
            return [[own / own.sum() for own in (weights[0, :rows], weights[1, rows:])]]
    return []
