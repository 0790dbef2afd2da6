"""Multi-population alpha-Rank (Omidshafiei et al., 2019).

A Markov chain walks over the table's cells. One seat at a time switches to another member, at the
rate at which one such mutant takes over a population. Cells rank by the time spent in them.
At large alpha the rates underflow, so they are kept as logarithms.
"""

import numpy as np
from scipy import sparse
from scipy.special import logsumexp, softmax

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.errors import RunError

MAX_MOVES = 50_000_000
_ELIMINATED = 256  # cells, at most; a larger chain is sparse, and is iterated
_STEPS, _TOLERANCE = 5_000, 1e-12


def alpha_rank(payoffs: Floats, alpha: float, population: int) -> list[Floats]:
    """Each seat's marginal of the stationary distribution."""
    joint, seats = stationary(payoffs, alpha, population), range(len(payoffs))
    return [joint.sum(axis=tuple(q for q in seats if q != p)) for p in seats]


def stationary(payoffs: Floats, alpha: float, population: int) -> Floats:
    """[K_0, ..., K_P-1]"""
    sizes, cells = payoffs.shape[1:], payoffs[0].size
    if cells * sum(sizes) > MAX_MOVES:
        raise RunError(
            f"alpha-Rank on a {sizes} table is past its limit of {MAX_MOVES:,} moves: "
            "use fewer iterations, or another meta-solver"
        )
    if cells == 1:
        return np.ones(sizes)
    targets, gains = _moves(payoffs)
    log_rates = _log_fixation(alpha * gains, population)
    solve = _by_elimination if cells <= _ELIMINATED else _by_iteration
    return softmax(solve(targets, log_rates)).reshape(sizes)


def _moves(payoffs: Floats) -> tuple[Ints, Floats]:
    """[cells, moves] Where each switch leads, and what the seat that makes it gains."""
    cells = np.arange(payoffs[0].size, dtype=np.int32).reshape(payoffs.shape[1:])
    targets, gains = [], []
    for seat, own in enumerate(payoffs):
        for shift in range(1, own.shape[seat]):
            targets.append(np.roll(cells, shift, seat).ravel())
            gains.append((np.roll(own, shift, seat) - own).ravel())
    return np.stack(targets, axis=1), np.stack(gains, axis=1)


def _log_fixation(fitness: Floats, population: int) -> Floats:
    """The logarithm of (1 - e^-u) / (1 - e^-mu), which is 1/m at u = 0."""
    size = np.abs(fitness).clip(min=1e-300)
    ratio = np.expm1(-size) / np.expm1(-population * size)
    return np.log(ratio) + (population - 1) * fitness.clip(max=0)


def _by_elimination(targets: Ints, log_rates: Floats) -> Floats:
    """Grassmann, Taksar and Heyman's method. It never subtracts, so no rate is too small for it."""
    cells = len(targets)
    rates = np.full((cells, cells), -np.inf)
    np.put_along_axis(rates, targets, log_rates, axis=1)
    for k in range(cells - 1, 0, -1):
        rates[:k, k] -= np.logaddexp.reduce(rates[k, :k])
        rates[:k, :k] = np.logaddexp(rates[:k, :k], rates[:k, k, None] + rates[k, :k])
    log_mass = np.zeros(cells)
    for k in range(1, cells):
        log_mass[k] = np.logaddexp.reduce(log_mass[:k] + rates[:k, k])
    return log_mass


def _by_iteration(targets: Ints, log_rates: Floats) -> Floats:
    """Count visits in the chain of moves alone, then weigh each cell by how long it holds on."""
    cells, moves = targets.shape
    log_leaving = logsumexp(log_rates, axis=1)
    chances = np.exp(log_rates - log_leaving[:, None]).ravel()
    jumps = sparse.csc_array((chances, targets.ravel(), np.arange(cells + 1) * moves), (cells,) * 2)
    jumps.eliminate_zeros()
    visits = np.full(cells, 1 / cells)
    for _ in range(_STEPS):
        change = jumps @ visits - visits
        visits += 0.75 * change  # less than a whole step, which could cycle for ever
        if np.abs(change).sum() < _TOLERANCE:
            break
    return np.log(visits.clip(min=1e-300)) - log_leaving
