"""The learner that trains one player's responses in minibatches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.algorithms.psro.oracles.base import OracleLearner
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.seeds import Seed
from psro_nfsp.learning.config import DQNConfig, PPOConfig
from psro_nfsp.learning.memories.replay import Opponents
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.simulation.trajectories import Trajectories


@dataclass(frozen=True)
class Report:
    network: Network
    loss: float


@dataclass(frozen=True)
class Outcomes:
    """The E episodes of a round in which the response made no exploring move.

    Anytime PSRO re-weights its mixtures from them. The other variants read only `decisions`.
    """

    returns: Floats  # [P, E]
    members: Ints  # [P, E] which member of its population each player drew
    weights: Floats  # [E] importance weights, which make up for the episodes that are left out
    decisions: int  # in all the round's episodes


class MinibatchResponseLearner(OracleLearner):
    """One player's Double DQN or PPO, with its memory."""

    def __init__(self, spec: LearnerSpec, config: DQNConfig | PPOConfig, seed: Seed) -> None:
        # Imported here, so that only a learner's own process loads torch.
        from psro_nfsp.learning.responses.double_dqn import DoubleDQN
        from psro_nfsp.learning.responses.ppo import PPO

        rng = np.random.default_rng(seed)
        self.player = spec.player
        self.oracle: DoubleDQN | PPO
        if isinstance(config, PPOConfig):
            self.oracle = PPO(spec, config, rng)
        else:
            self.oracle = DoubleDQN(spec, config, rng)

    def learn(self, opponents: Opponents, seed: Seed) -> Report:
        """Train on the episodes in memory."""
        self.oracle.improve(opponents, np.random.default_rng(seed))
        return Report(self.oracle.network(), self.oracle.loss)

    def observe(self, batches: Sequence[Trajectories]) -> Outcomes:
        """Store a round's episodes."""
        self.oracle.observe(batches)
        if self.oracle.network().rule == ActionRule.GREEDY:
            weights = np.concatenate([self._greedy_weights(batch) for batch in batches])
        else:  # only a greedy response makes exploring moves
            weights = np.ones(sum(len(batch) for batch in batches))
        kept = weights > 0
        return Outcomes(
            returns=np.hstack([batch.returns for batch in batches])[:, kept],
            members=np.hstack([batch.members for batch in batches])[:, kept],
            weights=weights[kept],
            decisions=sum(batch.decisions for batch in batches),
        )

    def _greedy_weights(self, batch: Trajectories) -> Floats:
        """[E] Importance weights from the ε-greedy response, which played, to the greedy one.

        An episode with an exploring move has the weight 0.
        """
        steps = batch.steps
        by_response = steps["player"] == self.player
        greedy_probabilities = np.where(steps["explored"][by_response], 0.0, 1.0)
        ratios = greedy_probabilities / steps["probability"][by_response].astype(float)
        weights = np.ones(len(batch))
        np.multiply.at(weights, steps["episode"][by_response], ratios)
        return weights

    def response(self) -> Network:
        return self.oracle.network()

    def forget_opponents(self, first_forgotten: Sequence[int]) -> None:
        self.oracle.memory.forget_opponents(first_forgotten)

    def reset(self, seed: Seed) -> None:
        self.oracle.reset(np.random.default_rng(seed))

    def networks(self) -> Networks:
        return self.oracle.hand_over()

    def load(self, networks: Networks) -> KeptByRole:
        return self.oracle.load(networks)

    def state(self) -> State:
        return self.oracle.state()

    def restore(self, state: State) -> None:
        self.oracle.restore(state)
