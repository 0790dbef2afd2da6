"""One player's learner in minibatch NFSP: a Q-network and an average policy, with memories."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.algorithms.base import Learner
from psro_nfsp.algorithms.nfsp.config import NFSPConfig
from psro_nfsp.algorithms.nfsp.loop import RESPONSE_MEMBER, Losses
from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import Seed
from psro_nfsp.learning.memories.replay import Opponents
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.simulation.trajectories import Trajectories


@dataclass(frozen=True)
class Report:
    """What a learner reports to the driver: its current networks and their losses."""

    average: Network
    response: Network  # greedy
    losses: Losses

    @property
    def members(self) -> list[Network]:
        """The members of the player's behaviour policy, with the response at RESPONSE_MEMBER."""
        return [self.average, self.response]


class MinibatchLearner(Learner):
    """With `replay: window`, this is the paper's learner.

    With `replay: weighted`, the Q-network's episodes are re-weighted to the current opponents, and
    the average policy does not imitate the response's exploring moves.
    """

    def __init__(self, spec: LearnerSpec, config: NFSPConfig, seed: Seed) -> None:
        # Imported here, so that only a learner's own process loads torch.
        from psro_nfsp.learning.averages.reservoir_average import ReservoirAverage
        from psro_nfsp.learning.responses.double_dqn import DoubleDQN

        rng = np.random.default_rng(seed)
        self.player = spec.player
        self.config = config
        self.unlearned_decisions = 0  # of this player, for which no updates have been made yet
        weighted = config.replay == "weighted"
        self.dqn = DoubleDQN(spec, config.dqn, rng, keep_opponents=weighted)
        self.average = ReservoirAverage(spec, config.average, rng, greedy_only=weighted)

    def observe(self, batches: Sequence[Trajectories], seed: Seed) -> int:
        """Store the episodes in both memories, and return the number of decisions in them."""
        rng = np.random.default_rng(seed)
        self.dqn.observe(batches)
        for batch in batches:
            self.average.observe(batch, RESPONSE_MEMBER, rng)
            if self.config.learn_every:
                self.unlearned_decisions += int(np.sum(batch.steps["player"] == self.player))
        return sum(batch.decisions for batch in batches)

    def learn(self, opponents: Opponents, seed: Seed) -> Report:
        """Train both networks on what their memories hold."""
        rng = np.random.default_rng(seed)
        config = self.config
        times = 1
        if config.learn_every:
            times, self.unlearned_decisions = divmod(self.unlearned_decisions, config.learn_every)
        if times:
            self.dqn.improve(opponents, rng, updates=times * config.dqn.updates)
            self.average.improve(rng, updates=times * config.average.updates)
        return self.report()

    def report(self) -> Report:
        losses = Losses(q=self.dqn.loss, average=self.average.loss)
        return Report(self.average.network(), self.dqn.network(), losses)

    def networks(self) -> Networks:
        return self.dqn.hand_over() | self.average.hand_over()

    def load(self, networks: Networks) -> KeptByRole:
        return self.dqn.load(networks) | self.average.load(networks)

    def state(self) -> State:
        return {
            "dqn": self.dqn.state(),
            "average": self.average.state(),
            "unlearned_decisions": self.unlearned_decisions,
        }

    def restore(self, state: State) -> None:
        self.dqn.restore(state["dqn"])
        self.average.restore(state["average"])
        self.unlearned_decisions = state["unlearned_decisions"]
