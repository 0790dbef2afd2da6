"""From the payoff table to a mixture over each population."""

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.context import Context
from psro_nfsp.equilibrium.alpha_rank import alpha_rank
from psro_nfsp.equilibrium.correlated import correlated_equilibrium, marginals
from psro_nfsp.equilibrium.dynamics import regret_matching, replicator
from psro_nfsp.equilibrium.meta_solvers import nash, validated_mixtures
from psro_nfsp.equilibrium.payoff_table import PayoffTable
from psro_nfsp.populations.config import MetaGameConfig
from psro_nfsp.populations.plugins import USERS_META_SOLVERS, is_joint_solver
from psro_nfsp.populations.population import Mixtures, Populations


def solve_table(config: MetaGameConfig, payoffs: Floats) -> Mixtures:
    """The mixtures for the payoffs [P, K_0, ..., K_P-1], from a meta-solver that reads them."""
    if is_joint_solver(config.meta_solver):
        return marginals(correlated_equilibrium(payoffs, config.concept, config.selection))
    match config.meta_solver:
        case "nash":
            return nash(payoffs)
        case "alpha_rank":
            return alpha_rank(payoffs, config.alpha_rank.alpha, config.alpha_rank.population)
        case "replicator":
            settings = config.replicator
            return replicator(payoffs, settings.steps, settings.dt, settings.gamma)
        case "regret_matching":
            return regret_matching(payoffs, config.regret_matching.steps)
    answer = USERS_META_SOLVERS[config.meta_solver](payoffs.copy())
    return validated_mixtures(config.meta_solver, answer, payoffs.shape[1:])


class MetaSolver:
    """Computes meta-strategies with the solver that the key `meta_solver` names."""

    def __init__(self, context: Context, config: MetaGameConfig, populations: Populations) -> None:
        self.context = context
        self.config = config
        self.populations = populations

    def solve(self, table: PayoffTable, sizes: list[int] | None = None) -> Mixtures:
        """Return each player's meta-strategy.

        With `sizes`, it solves the game among only so many first members of each population.
        """
        with self.context.phase("meta_solver"):
            if not table.resamples:
                return self.solve_payoffs(table.values, sizes)
            # Noise decides which of several similar members one solution picks, so we average.
            solutions = [self.solve_payoffs(payoffs, sizes) for payoffs in table.resamples]
            return [np.mean(weights, axis=0) for weights in zip(*solutions, strict=True)]

    def solve_jointly(self, table: PayoffTable) -> Floats:
        """[K_0, ..., K_P-1] A joint meta-strategy, which is one distribution over the cells."""
        with self.context.phase("meta_solver"):
            tables = table.resamples or [table.values]
            concept, selection = self.config.concept, self.config.selection
            joints = [correlated_equilibrium(payoffs, concept, selection) for payoffs in tables]
            return np.mean(joints, axis=0)

    def solve_payoffs(self, payoffs: Floats, sizes: list[int] | None = None) -> Mixtures:
        """The same for one array of payoffs [P, K_0, ..., K_P-1]."""
        config = self.config
        sizes = sizes or self.populations.sizes
        if config.meta_solver == "uniform":
            pairs = zip(self.populations, sizes, strict=True)
            return [population.uniform_weights(size) for population, size in pairs]
        if config.meta_solver == "latest":
            return self._latest(sizes)

        return solve_table(config, payoffs[:, *(slice(size) for size in sizes)])

    def _latest(self, sizes: list[int]) -> Mixtures:
        """All weight on each player's latest response, which gives ordinary self-play."""
        includes_provisional = sizes != self.populations.permanent_sizes
        mixtures = []
        for population, size in zip(self.populations, sizes, strict=True):
            # The last provisional member is newer than any permanent member.
            latest = size - 1 if includes_provisional else population.latest
            weights = np.zeros(size)
            weights[latest] = 1.0
            mixtures.append(weights)
        return list(mixtures)

    def smooth(self, meta_strategies: Mixtures) -> Mixtures:
        """The mixtures that the oracles respond to.

        The share `smoothing` of each is spread over all its members, so that a response also
        learns what to do against those that the meta-strategy leaves out.
        """
        smoothing = self.config.smoothing
        smoothed = []
        with self.context.phase("meta_solver"):
            for population, weights in zip(self.populations, meta_strategies, strict=True):
                spread = population.uniform_weights(len(weights), total=smoothing)
                smoothed.append((1 - smoothing) * weights + spread)
        return smoothed
