"""Rolling PSRO: many short iterations of an actor-critic, with a population of bounded size.

A greedy best response is far from any equilibrium, so plain PSRO must mix a great many of them. An
actor-critic's response is stochastic, and moves only a little in a short iteration. A few recent
responses then make a good mixture, and the members that the meta-strategy has left can be retired.
"""

import numpy as np

from psro_nfsp.algorithms.psro.loop import PSRO
from psro_nfsp.algorithms.psro.oracles.actor_critic import ActorCriticOracles
from psro_nfsp.populations.population import Mixtures


class RollingPSRO(PSRO):
    """Each iteration adds two members: the response, and the running mean of all responses.

    The response shows the opponents what to defend against. The running mean is hard to exploit.
    """

    oracles: ActorCriticOracles

    def iterate(self) -> None:
        mixtures = self._favour_latest(self.meta_solver.smooth(self.meta_strategies))
        responses = self.oracles.respond_to(mixtures)
        self._retire_members()
        self.populations.add(self.oracles.running_means())
        self.populations.add(responses)
        self.payoffs.fill_missing(self.populations)
        self.meta_strategies = self.meta_solver.solve(self.payoffs.table)

    def _favour_latest(self, mixtures: Mixtures) -> Mixtures:
        """Move a share of each mixture to the latest response, as NFSP's anticipation does."""
        share = self.config.latest_share
        favoured = []
        for population, weights in zip(self.populations, mixtures, strict=True):
            weights = (1 - share) * weights
            weights[population.latest] += share
            favoured.append(weights)
        return favoured

    def _retire_members(self) -> None:
        """Make room for the new members, by removing those of least weight, the oldest first."""
        if self.config.max_members is None:
            return
        room = self.config.max_members - self.config.members_per_iteration
        kept = []
        for population, weights in zip(self.populations, self.meta_strategies, strict=True):
            by_rising_weight = np.argsort(weights, kind="stable")
            members = np.sort(by_rising_weight[-room:])
            population.keep_only(members)
            kept.append(members)
        self.payoffs.table.keep_only(kept)
