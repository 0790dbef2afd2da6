"""The learner of one PSRO seat that trains in minibatches, and the name table of its oracles."""

import pkgutil
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.seeds import Seed
from psro_nfsp.learning.config import NetworkConfig
from psro_nfsp.learning.oracles import LearnerSpec, MinibatchOracle
from psro_nfsp.learning.replay import Opponents
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.trajectories import Trajectories

_ORACLES = {
    "dqn": "psro_nfsp.learning.double_dqn:DoubleDQN",
    "ppo": "psro_nfsp.learning.ppo:PPO",
}


@dataclass(frozen=True)
class Outcomes:
    """Of the E episodes of a round in which the response did not explore."""

    returns: Floats  # [P, E]
    members: Ints  # [P, E]
    weights: Floats  # [E] they undo the leaving out of the others
    decisions: int  # in all the round's episodes


class MinibatchResponseLearner:
    def __init__(self, oracle: str, place: LearnerSpec, config: NetworkConfig, seed: Seed) -> None:
        self.player = place.player
        kind = pkgutil.resolve_name(_ORACLES[oracle])
        self.oracle: MinibatchOracle = kind(place, config, np.random.default_rng(seed))

    def learn(self, rivals: Opponents, seed: Seed) -> tuple[Network, float]:
        self.oracle.improve(rivals, np.random.default_rng(seed))
        return self.oracle.network(), self.oracle.loss

    def observe(self, *batches: Trajectories) -> Outcomes:
        self.oracle.observe(*batches)
        weights = np.concatenate([self._unexplored(batch) for batch in batches])
        returns = np.hstack([batch.returns for batch in batches])
        members = np.hstack([batch.members for batch in batches])
        kept, decisions = weights > 0, sum(batch.decisions for batch in batches)
        return Outcomes(returns[:, kept], members[:, kept], weights[kept], decisions)

    def _unexplored(self, batch: Trajectories) -> Floats:
        """[E] Importance weights from the exploring response to the response itself."""
        steps, weights = batch.steps, np.ones(len(batch))
        if self.oracle.network().greedy:
            own = steps["player"] == self.player
            ratios = ~steps["explored"][own] / steps["probability"][own].astype(float)
            np.multiply.at(weights, steps["episode"][own], ratios)
        return weights

    def merge_member(self, seat: int, member: int, twin: int) -> None:
        self.oracle.memory.merge_member(seat, member, twin)

    def reset(self, seed: Seed) -> None:
        self.oracle.reset(np.random.default_rng(seed))

    def network(self) -> Network:
        return self.oracle.network()

    def state(self) -> State:
        return self.oracle.state()

    def restore(self, state: State) -> None:
        self.oracle.restore(state)
