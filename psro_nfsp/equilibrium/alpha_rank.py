"""Alpha-Rank (Omidshafiei et al., 2019).

A Markov chain walks over the cells of a payoff table, which are the strategy profiles. In each move
one player switches to another strategy, at the rate at which a single mutant with that strategy
takes over the player's population. Cells are ranked by the time that the chain spends in them.

At large alpha the rates underflow, so they are kept as logarithms.
"""

import numpy as np
from scipy import sparse
from scipy.special import logsumexp, softmax

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.errors import RunError

MAX_MOVES = 50_000_000

# A chain with more cells than this is sparse, and is solved by iteration.
_MAX_CELLS_FOR_ELIMINATION = 256
_MAX_ITERATIONS = 5_000
_TOLERANCE = 1e-12
_STEP_SIZE = 0.75  # less than a whole step, with which a periodic chain would cycle for ever
_TINY = 1e-300  # stands in for 0 in divisions and logarithms


def alpha_rank(payoffs: Floats, alpha: float, population: int) -> list[Floats]:
    """Return each player's marginal of the stationary distribution.

    `alpha` is the selection intensity, and `population` is the paper's population size m.
    """
    distribution = stationary(payoffs, alpha, population)
    players = range(len(payoffs))
    marginals = []
    for player in players:
        opponents = tuple(other for other in players if other != player)
        marginals.append(distribution.sum(axis=opponents))
    return marginals


def stationary(payoffs: Floats, alpha: float, population: int) -> Floats:
    """Return the chain's stationary distribution over the cells, with shape [K_0, ..., K_P-1]."""
    sizes = payoffs.shape[1:]
    num_cells = payoffs[0].size
    if num_cells * sum(sizes) > MAX_MOVES:
        raise RunError(
            f"alpha-Rank on a {sizes} table is past its limit of {MAX_MOVES:,} moves: "
            "use fewer iterations, or another meta-solver"
        )
    if num_cells == 1:
        return np.ones(sizes)

    targets, gains = _moves(payoffs)
    return _solve(targets, alpha * gains, population).reshape(sizes)


def single_population(advantages: Floats, alpha: float, population: int) -> Floats:
    """[K] The same in a symmetric game, where the chain walks over one population's strategies.

    `advantages` [K, K] is the row's payoff less the column's, when the two meet.
    """
    size = len(advantages)
    if size == 1:
        return np.ones(1)
    residents = np.arange(size)[:, None]
    mutants = (residents + np.arange(1, size)) % size
    return _solve(mutants, alpha * advantages[mutants, residents], population)


def _solve(targets: Ints, advantages: Floats, population: int) -> Floats:
    log_rates = _log_fixation_probability(advantages, population)
    if len(targets) <= _MAX_CELLS_FOR_ELIMINATION:
        return softmax(_solve_by_elimination(targets, log_rates))
    return softmax(_solve_by_iteration(targets, log_rates))


def _moves(payoffs: Floats) -> tuple[Ints, Floats]:
    """Return the cell that each move leads to, and what the player who makes it gains.

    Both arrays have the shape [cells, moves], with the cells numbered as in the flattened table.
    """
    cells = np.arange(payoffs[0].size, dtype=np.int32).reshape(payoffs.shape[1:])
    targets = []
    gains = []
    for player, player_payoffs in enumerate(payoffs):
        # Rolling the player's axis pairs every cell with one of the player's other strategies.
        for shift in range(1, player_payoffs.shape[player]):
            targets.append(np.roll(cells, shift, axis=player).ravel())
            payoffs_after_move = np.roll(player_payoffs, shift, axis=player)
            gains.append((payoffs_after_move - player_payoffs).ravel())
    return np.stack(targets, axis=1), np.stack(gains, axis=1)


def _log_fixation_probability(advantage: Floats, population: int) -> Floats:
    """Return the logarithm of (1 - e^-u) / (1 - e^-mu), which is 1/m at u = 0.

    Here u is the mutant's `advantage` and m is `population`. For negative u the ratio equals its
    value at |u| times e^((m - 1) u), and in that form nothing overflows.
    """
    magnitude = np.abs(advantage).clip(min=_TINY)
    ratio = np.expm1(-magnitude) / np.expm1(-population * magnitude)
    return np.log(ratio) + (population - 1) * advantage.clip(max=0)


def _solve_by_elimination(targets: Ints, log_rates: Floats) -> Floats:
    """Return the logarithm of each cell's stationary mass, up to a constant.

    This is the method of Grassmann, Taksar and Heyman. It never subtracts one rate from another,
    so no rate is too small for it.
    """
    num_cells = len(targets)
    log_matrix = np.full((num_cells, num_cells), -np.inf)  # the rates, by [from, to]
    np.put_along_axis(log_matrix, targets, log_rates, axis=1)

    # Remove the cells from the last to the second, and pass what flowed through each to the rest.
    for cell in range(num_cells - 1, 0, -1):
        log_outflows = log_matrix[cell, :cell]
        log_matrix[:cell, cell] -= np.logaddexp.reduce(log_outflows)
        log_detours = log_matrix[:cell, cell, None] + log_outflows
        log_matrix[:cell, :cell] = np.logaddexp(log_matrix[:cell, :cell], log_detours)

    # Put them back in turn. Each gets the mass that flows to it from the earlier ones.
    log_mass = np.zeros(num_cells)
    for cell in range(1, num_cells):
        log_mass[cell] = np.logaddexp.reduce(log_mass[:cell] + log_matrix[:cell, cell])
    return log_mass


def _solve_by_iteration(targets: Ints, log_rates: Floats) -> Floats:
    """Return the logarithm of each cell's stationary mass, up to a constant.

    Power iteration finds how often the jump chain, which moves at every step, visits each cell.
    The visits are then weighted by how long the real chain stays in the cell.
    """
    num_cells, num_moves = targets.shape
    log_exit_rates = logsumexp(log_rates, axis=1)
    jump_probabilities = np.exp(log_rates - log_exit_rates[:, None])
    column_starts = np.arange(num_cells + 1) * num_moves
    jumps = sparse.csc_array(  # by [to, from]
        (jump_probabilities.ravel(), targets.ravel(), column_starts), shape=(num_cells, num_cells)
    )
    jumps.eliminate_zeros()

    visits = np.full(num_cells, 1 / num_cells)
    for _ in range(_MAX_ITERATIONS):
        change = jumps @ visits - visits
        visits += _STEP_SIZE * change
        if np.abs(change).sum() < _TOLERANCE:
            break
    return np.log(visits.clip(min=_TINY)) - log_exit_rates
