"""Meta-solvers that run a learning rule on a payoff table, and return its time average.

A table has the shape [P, K_0, ..., K_P-1], for P players of whom player p has K_p strategies.
"""

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel, single_threaded


def payoffs_against(payoffs: Floats, player: int, mixtures: list[Floats]) -> Floats:
    """Return what each of the player's strategies earns against the opponents' mixtures."""
    values = payoffs[player]
    # Average out the later players' axes from the back, and then the earlier ones' from the front.
    for mixture in reversed(mixtures[player + 1 :]):
        values = values @ mixture
    for mixture in mixtures[:player]:
        values = mixture @ values.reshape(len(mixture), -1)
    return values


@single_threaded()
def replicator(payoffs: Floats, steps: int, dt: float | None, gamma: float) -> list[Floats]:
    """Return the time average of projected replicator dynamics (Lanctot et al., 2017).

    Every weight stays at least `gamma`, or half the uniform weight if that is less. If the step
    size `dt` is None, it is scaled to the range of the payoffs.
    """
    if dt is None:
        payoff_range = max(np.ptp(player_payoffs) for player_payoffs in payoffs)
        dt = 0.1 / payoff_range if payoff_range != 0 else 0.1
    players = range(len(payoffs))
    mixtures = [np.full(size, 1 / size) for size in payoffs.shape[1:]]
    totals = [mixture.copy() for mixture in mixtures]
    for _ in range(steps):
        # All players move at once, against the mixtures of the previous step.
        values = [payoffs_against(payoffs, player, mixtures) for player in players]
        for player in players:
            mixture = mixtures[player]
            advantages = values[player] - mixture @ values[player]
            floor = min(gamma, 0.5 / len(mixture))
            mixtures[player] = _project(mixture + dt * mixture * advantages, floor)
            totals[player] += mixtures[player]
    return [total / total.sum() for total in totals]


def _project(point: Floats, floor: float) -> Floats:
    """Return the nearest distribution whose entries are all at least `floor`.

    What lies above the floor is lowered by one common shift and cut off at 0, so that it sums to
    the mass that the floors leave over.
    """
    excess = point - floor
    free_mass = 1 - floor * len(point)
    # Candidate k is the shift that would be right if only the k largest entries stayed above 0.
    sums_of_largest = np.sort(excess)[::-1].cumsum()
    candidate_shifts = (sums_of_largest - free_mass) / np.arange(1, len(point) + 1)
    return floor + np.maximum(excess - candidate_shifts.max(), 0)


def regret_matching(payoffs: Floats, steps: int) -> list[Floats]:
    """Return the average of regret matching+, in which step t has the weight t.

    The players update in turn, each against the others' newest mixtures.
    """
    sizes = np.array(payoffs.shape[1:], np.int64)
    flat_tables = np.ascontiguousarray(payoffs, np.float64).reshape(len(sizes), -1)
    totals = _match_regrets(flat_tables, sizes, steps)
    return [total[:size] / total.sum() for total, size in zip(totals, sizes, strict=True)]


@kernel("float64[:] int64 float64[:]")
def _average_out(values: Floats, outer: int, mixture: Floats) -> Floats:
    """Average flat values [outer, K, inner] over K. Strategies without weight cost nothing."""
    inner = len(values) // (outer * len(mixture))
    averaged = np.zeros(outer * inner)
    for row in range(outer):
        target = averaged[row * inner : (row + 1) * inner]
        for strategy, weight in enumerate(mixture):
            if weight > 0:
                source = values[(row * len(mixture) + strategy) * inner :]
                for index in range(inner):
                    target[index] += weight * source[index]
    return averaged


@kernel("float64[:,:] int64[:] int64")
def _match_regrets(flat_tables: Floats, sizes: Ints, steps: int) -> Floats:
    """[P, max K] The weighted sums of the players' mixtures, padded with zeros."""
    players = len(sizes)
    mixtures = np.zeros((players, sizes.max()))
    regrets = np.zeros_like(mixtures)
    totals = np.zeros_like(mixtures)
    for player in range(players):
        mixtures[player, : sizes[player]] = 1 / sizes[player]
    for step in range(1, steps + 1):
        for player in range(players):
            size = sizes[player]
            values = flat_tables[player]
            for other in range(players):
                if other != player:
                    outer = size if other > player else 1
                    values = _average_out(values, outer, mixtures[other, : sizes[other]])
            expected_value = (mixtures[player, :size] * values).sum()
            regrets[player, :size] = np.maximum(regrets[player, :size] + values - expected_value, 0)
            if regrets[player].any():
                mixtures[player] = regrets[player] / regrets[player].sum()
            totals[player] += step * mixtures[player]
    return totals
