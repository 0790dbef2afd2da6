"""Pooled replay: every episode so far, re-weighted to any opponent.

For each terminal history z the pool keeps its count c(z), and its exposure

    D(z) = sum over batches of (episodes in the batch) x prod over players of x_i(z),

where x_i(z) is the probability that player i's behaviour in that batch plays its own actions in z.
As E[c(z)] = D(z) x chance(z), the ratio c(z) / D(z) estimates chance's probability without reading
it. This is multiple importance sampling with the balance heuristic.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.equilibrium.joint_plans import Profile
from psro_nfsp.games.compiled.layout import Layout
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.sequence_form import sequence_payoffs
from psro_nfsp.simulation.episodes import Episodes

_QUARTILE_SAMPLE = 1_000  # episodes


@dataclass(frozen=True)
class PayoffEntries:
    """Sequence-form payoffs: a player's value is x A y + baseline, where A holds its entries."""

    entries: Floats  # [P, Z] chance's probability times the return, less the baseline
    baseline: Floats  # [P]

    @classmethod
    def exact(cls, game: CompiledTree) -> "PayoffEntries":
        return cls(game.payoffs, np.zeros(game.num_players))


@dataclass(frozen=True)
class Estimate:
    """What the episodes say about the game. Terminal histories that were never seen have 0."""

    chance: Floats  # [Z]
    payoffs: PayoffEntries
    spread: Floats  # [P] how much returns typically vary; never 0


@dataclass(frozen=True)
class Targets:
    advantages: Floats  # [S] Q less the information state's value, and 0 where it is unknown
    known: Floats  # [S] 1 where some episode tells of the sequence, and otherwise 0
    others_reach: Floats  # [I] the probability that chance and the opponents lead there


class Pool:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        num_players, num_terminals = layout.sequences.shape
        self.counts = np.zeros(num_terminals)
        self.exposure = np.zeros(num_terminals)
        self.returns = np.zeros((num_players, num_terminals))  # as seen in the episodes
        self.quartiles = np.zeros((2, num_players))  # the lower and upper, of the latest returns
        self._estimate: Estimate | None = None

    def add(self, episodes: Episodes) -> None:
        self.counts += np.bincount(episodes.terminals, minlength=len(self.counts))
        exposure = np.full_like(self.counts, len(episodes))
        for player, plan in enumerate(episodes.plans):
            exposure *= plan.take(self.layout.sequences[player])
            self.returns[player, episodes.terminals] = episodes.returns[player]
        self.exposure += exposure

        latest_returns = np.sort(episodes.returns[:, :_QUARTILE_SAMPLE])
        count = latest_returns.shape[1]
        self.quartiles[:] = latest_returns[:, [count // 4, 3 * count // 4]].T
        self._estimate = None

    def estimate(self) -> Estimate:
        if self._estimate is None:
            chance = self.counts / np.maximum(self.exposure, np.finfo(float).tiny)
            low, high = self.quartiles
            # The spread is the standard deviation, unless a few huge returns inflate that.
            spread = np.array([_standard_deviation(self.counts, row) for row in self.returns])
            spread = np.where(high > low, np.minimum(spread, 4 * (high - low)), spread)
            # The error in `chance` multiplies the returns, so a large offset would drown them.
            # The baseline removes it: it is the typical return that is nearest to 0.
            baseline = np.clip(0, low, high)
            entries = chance * (self.returns - baseline[:, None])
            self._estimate = Estimate(chance, PayoffEntries(entries, baseline), spread)
        return self._estimate

    def targets(self, player: int, profiles: Sequence[Profile], discount: float) -> Targets:
        """Q-learning's fixed point on all episodes, weighted as if played against `profiles`."""
        tree = self.layout.trees[player]
        estimate = self.estimate()
        mass, payoff = np.zeros((2, tree.num_sequences))
        for plans in profiles:
            mass += sequence_payoffs(self.layout, estimate.chance, player, plans)
            payoff += sequence_payoffs(self.layout, estimate.payoffs.entries[player], player, plans)
        payoff += estimate.payoffs.baseline[player] * mass
        advantages, known, reach = _back_up(tree.parent, tree.first, mass, payoff, discount)
        return Targets(advantages, known, reach)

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
def _standard_deviation(counts: Floats, returns: Floats) -> float:
    """That of returns that were seen `counts` times each, or 1 if they are all equal."""
    episodes = max(counts.sum(), 1.0)
    mean = (counts * returns).sum() / episodes
    deviation = np.sqrt((counts * (returns - mean) ** 2).sum() / episodes)
    return deviation if deviation > 0 else 1.0


@kernel("int32[:] int32[:] float64[:] float64[:] float64")
def _back_up(
    parent: Ints, first: Ints, mass: Floats, payoff: Floats, discount: float
) -> tuple[Floats, Floats, Floats]:
    """Q(I, a) is the weighted mean of what follows: a return, or max Q at the next decision.

    `mass` [S] is the weight of the episodes that end after each sequence, and `payoff` [S] is the
    weighted sum of their returns. The mass of each action of an information state estimates the
    same thing, the others' probability of reaching that state, so their mean is passed up.
    """
    mass = mass.copy()
    payoff = payoff.copy()
    advantages = np.zeros(len(mass))
    known = np.zeros(len(mass))
    reach = np.zeros(len(parent))
    for infostate in range(len(parent) - 1, -1, -1):
        best_q = -np.inf
        total_mass = 0.0
        actions_tried = 0
        for sequence in range(first[infostate], first[infostate + 1]):
            if mass[sequence] > 0:
                q = payoff[sequence] / mass[sequence]
                advantages[sequence] = q
                known[sequence] = 1.0
                best_q = max(best_q, q)
                total_mass += mass[sequence]
                actions_tried += 1
        if actions_tried:
            for sequence in range(first[infostate], first[infostate + 1]):
                advantages[sequence] -= best_q * known[sequence]
            reach[infostate] = total_mass / actions_tried
            mass[parent[infostate]] += reach[infostate]
            payoff[parent[infostate]] += reach[infostate] * discount * best_q
    return advantages, known, reach
