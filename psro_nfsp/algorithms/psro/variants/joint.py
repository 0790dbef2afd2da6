"""Joint PSRO (Marris et al., 2021), for any number of players and any payoffs.

The meta-strategy is one distribution over the cells of the table: a correlated equilibrium, or a
coarse one. Once no best response gains anything, it is such an equilibrium of the whole game.
"""

from dataclasses import replace

import numpy as np

from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.psro.loop import PSRO, Parts
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.context import Context
from psro_nfsp.equilibrium.correlated import marginals, table_gap
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy

_TOLERANCE = 1e-7  # of the payoffs' spread
_PATIENCE = 8  # iterations in which the welfare may fail to rise


class JointPSRO(PSRO):
    def __init__(self, context: Context, config: PSROConfig, parts: Parts) -> None:
        super().__init__(context, config, parts)
        self.welfare: list[float] = []  # the sum of the payoffs, before each iteration
        self._play_evenly()

    def iterate(self) -> None:
        smoothing = self.config.smoothing
        responded_to = (1 - smoothing) * self.joint + smoothing / self.joint.size
        self.populations.add(self.oracles.respond_to_joint(responded_to))
        self.payoffs.fill_missing(self.populations)

        payoffs = self.payoffs.table.values
        added = np.subtract(self.populations.sizes, self.joint.shape)
        self._play(np.pad(self.joint, [(0, count) for count in added]))
        self.welfare.append(float((payoffs * self.joint).sum()))
        self.converged = self._is_final(payoffs)
        if not self.converged:
            self._play(self.meta_solver.solve_jointly(self.payoffs.table))

    def _is_final(self, payoffs: Floats) -> bool:
        """Whether exact best responses gain nothing, and the welfare has stopped rising.

        The first equilibrium is often a poor one, and responses that tie can lead to better ones.
        """
        config = self.config
        if not config.oracle == config.payoffs == "exact" or config.smoothing:
            return False
        tolerance = _TOLERANCE * np.ptp(payoffs)
        is_equilibrium = table_gap(payoffs, self.joint, config.concept) <= tolerance
        earlier = self.welfare[:-_PATIENCE]
        return bool(is_equilibrium and earlier and self.welfare[-1] <= max(earlier) + tolerance)

    def _play(self, joint: Floats) -> None:
        self.joint = joint
        self.meta_strategies = marginals(joint)

    def _play_evenly(self) -> None:
        joint = np.ones(self.populations.sizes)
        self._play(joint / joint.size)

    def adopt(self, policy: Policy, imitation_episodes: int) -> str:
        form = super().adopt(policy, imitation_episodes)
        self._play_evenly()
        return form

    def policy(self) -> Policy:
        """Its mixtures hold only the members that have any weight."""
        supports = [np.flatnonzero(weights) for weights in self.meta_strategies]
        return replace(super().policy(), correlation=self.joint[np.ix_(*supports)])

    def joint_policy(self) -> Policy:
        return self.policy()

    def behaviours(self) -> list[BehaviourPolicy]:
        return self.policy().behaviours()

    def state(self) -> State:
        return super().state() | {"joint": self.joint, "welfare": self.welfare}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.welfare = list(state["welfare"])
        self._play(state["joint"])
