"""Pooled replay: every episode so far, re-weighted to any opponent.

For each ending z the pool keeps its count c(z), and its exposure

    D(z) = sum over batches of (episodes in the batch) x prod over seats of x_i(z),

where x_i(z) is the probability that seat i's behaviour in that batch plays its own actions in z.
As E[c(z)] = D(z) x chance(z), the ratio c(z) / D(z) estimates chance's share without reading it.
This is multiple importance sampling with the balance heuristic.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.compiled.game import Layout
from psro_nfsp.games.sequence_form import sequence_payoffs
from psro_nfsp.simulation.episodes import Episodes

_QUARTILE_SAMPLE = 1_000


@dataclass(frozen=True)
class Estimate:
    """The sampled counterparts of a compiled game's `chance` and `payoffs`; 0 where unseen."""

    chance: Floats  # [Z]
    payoffs: Floats  # [P, Z] of the returns less the baseline
    baseline: Floats  # [P] the typical return that is nearest to 0
    spread: Floats  # [P] how much returns typically vary; never 0


@dataclass(frozen=True)
class Targets:
    advantages: Floats  # [S] Q less the information state's value; 0 where unknown
    known: Floats  # [S] 1 where some episode tells of the sequence, otherwise 0
    reach: Floats  # [I] the probability that chance and the opponents lead there


class Pool:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.counts = np.zeros(layout.sequences.shape[1])  # [Z]
        self.exposure = np.zeros_like(self.counts)  # [Z]
        self.returns = np.zeros(layout.sequences.shape)  # [P, Z] as seen
        self.quartiles = np.zeros((2, len(self.returns)))  # [2, P] of the latest returns
        self._estimate: Estimate | None = None

    def add(self, episodes: Episodes) -> None:
        self.counts += np.bincount(episodes.endings, minlength=len(self.counts))
        exposure = np.full_like(self.counts, len(episodes))
        for player, plan in enumerate(episodes.plans):
            exposure *= plan.take(self.layout.sequences[player])
            self.returns[player, episodes.endings] = episodes.returns[player]
        self.exposure += exposure
        latest = np.sort(episodes.returns[:, :_QUARTILE_SAMPLE])
        self.quartiles[:] = latest[:, [latest.shape[1] // 4, 3 * latest.shape[1] // 4]].T
        self._estimate = None

    def estimate(self) -> Estimate:
        if self._estimate is None:
            chance = self.counts / np.maximum(self.exposure, np.finfo(float).tiny)
            low, high = self.quartiles
            # The standard deviation, unless a few huge returns inflate it.
            spread = np.array([_deviation(self.counts, returns) for returns in self.returns])
            spread = np.where(high > low, np.minimum(spread, 4 * (high - low)), spread)
            # The error in `chance` multiplies the returns, so a large offset would drown them.
            baseline = np.clip(0, low, high)
            payoffs = chance * (self.returns - baseline[:, None])
            self._estimate = Estimate(chance, payoffs, baseline, spread)
        return self._estimate

    def targets(self, player: int, plans: Sequence[Floats], discount: float) -> Targets:
        """Q-learning's fixed point on all episodes, weighted as if played against `plans`."""
        seat, estimate = self.layout.seats[player], self.estimate()
        mass = sequence_payoffs(self.layout, estimate.chance, player, plans)
        payoff = sequence_payoffs(self.layout, estimate.payoffs[player], player, plans)
        payoff += estimate.baseline[player] * mass
        return Targets(*_back_up(seat.parent, seat.first, mass, payoff, discount))

    def state(self) -> State:
        return {
            "counts": self.counts,
            "exposure": self.exposure,
            "returns": self.returns,
            "quartiles": self.quartiles,
        }

    def restore(self, state: State) -> None:
        for name, array in self.state().items():
            array[...] = state[name]
        self._estimate = None


@kernel("float64[:] float64[:]")
def _deviation(counts: Floats, returns: Floats) -> float:
    episodes = max(counts.sum(), 1.0)
    mean = (counts * returns).sum() / episodes
    deviation = np.sqrt((counts * (returns - mean) ** 2).sum() / episodes)
    return deviation if deviation > 0 else 1.0


@kernel("int32[:] int32[:] float64[:] float64[:] float64")
def _back_up(
    parent: Ints, first: Ints, mass: Floats, payoff: Floats, discount: float
) -> tuple[Floats, Floats, Floats]:
    """Q(I, a) is the weighted mean of what follows: a return, or max Q at the next decision.

    `mass` [S] is the weight of the episodes that end after each sequence, and `payoff` [S] their
    weighted returns. Each action's mass estimates the same reach, so their mean is passed up.
    """
    mass, payoff = mass.copy(), payoff.copy()
    advantages, known, reach = np.zeros(len(mass)), np.zeros(len(mass)), np.zeros(len(parent))
    for infostate in range(len(parent) - 1, -1, -1):
        value, total, tried = -np.inf, 0.0, 0
        for sequence in range(first[infostate], first[infostate + 1]):
            if mass[sequence] > 0:
                known[sequence] = 1.0
                advantages[sequence] = payoff[sequence] / mass[sequence]
                value = max(value, advantages[sequence])
                total, tried = total + mass[sequence], tried + 1
        if tried:
            for sequence in range(first[infostate], first[infostate + 1]):
                advantages[sequence] -= value * known[sequence]
            reach[infostate] = total / tried
            mass[parent[infostate]] += reach[infostate]
            payoff[parent[infostate]] += reach[infostate] * discount * value
    return advantages, known, reach
