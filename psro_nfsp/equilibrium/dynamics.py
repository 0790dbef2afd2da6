"""Meta-solvers that run a learning rule on the table, and return its time average."""

import numpy as np

from psro_nfsp.common.arrays import Floats, single_threaded


def payoffs_against(payoffs: Floats, player: int, mixtures: list[Floats]) -> Floats:
    """[K_player] What each of a seat's members earns against the other seats' mixtures."""
    values = payoffs[player]
    for mixture in reversed(mixtures[player + 1 :]):
        values = values @ mixture
    for mixture in mixtures[:player]:
        values = mixture @ values.reshape(len(mixture), -1)
    return values


@single_threaded()
def replicator(payoffs: Floats, steps: int, dt: float | None, gamma: float) -> list[Floats]:
    """Projected replicator dynamics (Lanctot et al., 2017). Every weight stays at least `gamma`."""
    if dt is None:
        dt = 0.1 / (max(np.ptp(own) for own in payoffs) or 1.0)
    mixtures = [np.full(size, 1 / size) for size in payoffs.shape[1:]]
    totals = [mixture.copy() for mixture in mixtures]
    for _ in range(steps):
        values = [payoffs_against(payoffs, p, mixtures) for p in range(len(payoffs))]
        for p, (x, u) in enumerate(zip(mixtures, values, strict=True)):
            mixtures[p] = _project(x + dt * x * (u - x @ u), min(gamma, 0.5 / len(x)))
            totals[p] += mixtures[p]
    return [total / total.sum() for total in totals]


def _project(point: Floats, floor: float) -> Floats:
    """The nearest distribution whose entries are all at least `floor`."""
    excess = point - floor
    counts = np.arange(1, len(point) + 1)
    shift = ((np.sort(excess)[::-1].cumsum() - (1 - floor * len(point))) / counts).max()
    return floor + np.maximum(excess - shift, 0)


@single_threaded()
def regret_matching(payoffs: Floats, steps: int) -> list[Floats]:
    """Regret matching+, with the seats taking turns and step t weighing t in the average."""
    mixtures = [np.full(size, 1 / size) for size in payoffs.shape[1:]]
    regrets = [np.zeros(size) for size in payoffs.shape[1:]]
    totals = [np.zeros(size) for size in payoffs.shape[1:]]
    for step in range(1, steps + 1):
        for p in range(len(payoffs)):
            values = payoffs_against(payoffs, p, mixtures)
            regrets[p] = np.maximum(regrets[p] + values - mixtures[p] @ values, 0)
            if regrets[p].any():
                mixtures[p] = regrets[p] / regrets[p].sum()
            totals[p] += step * mixtures[p]
    return [total / total.sum() for total in totals]
