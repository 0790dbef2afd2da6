"""Estimating every cell of the payoff table from the same episodes, by importance sampling.

In each episode, each player draws a member by its *proposal*. For any cell, the episode has the
weight

    w = Π over the players of  (the probability that the cell's member takes the player's actions)
                               / (the same for the proposal's mixture)

and the cell's payoff is estimated by the weighted mean of the returns. Members that play alike
share most of their episodes, and so the luck in them. The differences between their payoffs, which
are all that a meta-solver needs, are then far more precise than the payoffs themselves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy import special

from psro_nfsp.common.arrays import Floats
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.strategy import PlayingStrategy
from psro_nfsp.simulation.columns import distinct_rows, select, unpack, unpack_mask
from psro_nfsp.simulation.trajectories import Trajectories

_NUM_GROUPS = 16  # into which the episodes are dealt, so that they can be resampled
# Each cell also gets the mean of all returns with this weight, in case no episode resembles it.
_PRIOR_WEIGHT = 1.0


@dataclass(frozen=True)
class CellSums:
    """Sums over episodes with the returns r, in G groups, for a table of C cells and P players."""

    weights: Floats  # [G, C] Σ w
    weighted_returns: Floats  # [G, P, C] Σ w r
    squared_weight_moments: Floats  # [3, P, C] Σ w², Σ w² r and Σ w² r²
    return_moments: Floats  # [3, P, 1] the number of episodes, Σ r and Σ r²
    decisions: int

    @classmethod
    def of(
        cls,
        batch: Trajectories,
        populations: Sequence[Sequence[PlayingStrategy]],
        proposals: Sequence[Floats],
    ) -> "CellSums":
        ratios = [
            _member_ratios(batch, player, networks, proposal)
            for player, (networks, proposal) in enumerate(zip(populations, proposals, strict=True))
        ]
        powers = np.array([batch.returns**power for power in range(3)])  # [3, P, E]
        weights = []
        weighted_returns = []
        squared_weight_moments = []
        for group in range(_NUM_GROUPS):
            episodes = slice(group, None, _NUM_GROUPS)
            by_cell = _cell_weights([by_member[episodes] for by_member in ratios])
            weights.append(by_cell.sum(axis=0))
            weighted_returns.append(batch.returns[:, episodes] @ by_cell)
            squared_weight_moments.append(powers[:, :, episodes] @ by_cell**2)
        return cls(
            np.array(weights),
            np.array(weighted_returns),
            np.sum(squared_weight_moments, axis=0),
            powers.sum(axis=2, keepdims=True),
            batch.decisions,
        )

    def __add__(self, other: "CellSums") -> "CellSums":
        names = [field.name for field in fields(self)]
        return CellSums(*(getattr(self, name) + getattr(other, name) for name in names))

    def payoffs(self) -> Floats:
        """[P, C]"""
        return self._weighted_means(np.ones(_NUM_GROUPS))

    def resampled_payoffs(self, rng: np.random.Generator) -> Floats:
        """[P, C] What other episodes might have given, by the Bayesian bootstrap of the groups."""
        return self._weighted_means(rng.exponential(size=_NUM_GROUPS))

    def _weighted_means(self, group_weights: Floats) -> Floats:
        episodes, total, _ = self.return_moments
        returns = np.tensordot(group_weights, self.weighted_returns, axes=1)
        weights = group_weights @ self.weights
        return (returns + _PRIOR_WEIGHT * total / episodes) / (weights + _PRIOR_WEIGHT)

    def return_variances(self) -> Floats:
        """[P, 1] Over all the episodes."""
        episodes, total, total_squares = self.return_moments
        return (total_squares / episodes - (total / episodes) ** 2).clip(min=0)

    def standard_errors(self) -> Floats:
        """[P, C] By the delta method, √(Σ w² (r - payoff)²) / Σ w.

        That is 0 in a cell which rests on a single episode. So each cell is given one more, of its
        typical weight, which deviates as much as all returns do.
        """
        payoffs = self.payoffs()
        squares, first, second = self.squared_weight_moments
        squared_deviations = second - 2 * payoffs * first + payoffs**2 * squares

        variance = self.return_variances()
        weights = self.weights.sum(axis=0) + _PRIOR_WEIGHT
        typical_weights = (squares + _PRIOR_WEIGHT**2) / weights
        return np.sqrt((squared_deviations + typical_weights**2 * variance).clip(min=0)) / weights


def _member_ratios(
    batch: Trajectories, player: int, members: Sequence[PlayingStrategy], proposal: Floats
) -> Floats:
    """[E, K] Each episode's weight for each member.

    Only networks can be asked about another's episodes. Any other member counts just its own.
    """
    networks = {number: each for number, each in enumerate(members) if isinstance(each, Network)}
    drawn = batch.members[player]
    ratios = (drawn[:, None] == np.arange(len(members))) / proposal
    if networks:
        numbers = list(networks)
        shared = _network_ratios(batch, player, list(networks.values()), proposal[numbers])
        ratios[:, numbers] = np.where(np.isin(drawn, numbers)[:, None], shared, 0.0)
    return ratios


def _network_ratios(
    batch: Trajectories, player: int, networks: Sequence[Network], proposal: Floats
) -> Floats:
    """[E, K] Each network's probability of the player's actions, over the proposal's."""
    steps = select(batch.steps, np.flatnonzero(batch.steps["player"] == player))
    first_rows, infostates = distinct_rows([steps["inputs"], steps["legal"]])
    inputs = unpack(steps["inputs"][first_rows], networks[0].num_inputs)
    legal = unpack_mask(steps["legal"][first_rows], networks[0].num_outputs)

    log_reach = np.empty((len(batch), len(networks)))
    for member, network in enumerate(networks):
        taken = network.probabilities(inputs, legal)[infostates, steps["action"]].astype(float)
        log_taken = np.log(taken.clip(min=1e-300))
        log_reach[:, member] = np.bincount(steps["episode"], log_taken, len(batch))
    return np.exp(log_reach - special.logsumexp(log_reach, axis=1, b=proposal, keepdims=True))


def _cell_weights(ratios: Sequence[Floats]) -> Floats:
    """[P][E, K_p] -> [E, C] For each cell, the product of its members' ratios."""
    weights = np.ones((len(ratios[0]), 1))
    for by_member in ratios:
        num_cells = weights.shape[1] * by_member.shape[1]
        weights = (weights[:, :, None] * by_member[:, None, :]).reshape(-1, num_cells)
    return weights
