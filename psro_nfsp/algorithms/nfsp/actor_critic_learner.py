"""NFSP's learner when the response is an actor-critic."""

from typing import TYPE_CHECKING

import numpy as np

from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner, NetworksByRole
from psro_nfsp.algorithms.nfsp.config import NFSPConfig
from psro_nfsp.algorithms.nfsp.loop import RESPONSE_MEMBER
from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.simulation.columns import Columns, select
from psro_nfsp.simulation.trajectories import Trajectories

if TYPE_CHECKING:
    from psro_nfsp.learning.networks.trainer import Trainer


class ResponseAndAverage(ActorCriticLearner):
    """The average policy is fitted to a reservoir of the response's past decisions.

    The paper stores the action that was taken. We store all the actions' probabilities under the
    response's running mean, which spares the average both the sampling noise and the actor's own.
    """

    def __init__(self, spec: PolicySpec, config: NFSPConfig, seed: Seed) -> None:
        # Imported here, so that only a learner's own process loads torch.
        from psro_nfsp.learning.averages.distillation import Distillation

        super().__init__(spec, config, seed)
        rng = np.random.default_rng(derive_seed(seed, "average"))
        self.average = Distillation(spec, config.average, rng)

    def improve(self, seed: Seed) -> None:
        rng = np.random.default_rng(seed)
        for batch in self.waiting:
            self.average.observe(self._decisions_of_response(batch), rng)
        self.average.improve(rng)
        super().improve(seed)

    def _decisions_of_response(self, batch: Trajectories) -> Columns:
        steps = batch.steps
        by_response = batch.members[steps["player"], steps["episode"]] == RESPONSE_MEMBER
        is_own = np.isin(steps["player"], self.spec.players)
        decisions = select(steps, np.flatnonzero(by_response & is_own))
        return decisions | {"probabilities": self.actor_critic.actor.mean_probabilities(decisions)}

    def playing(self) -> list[NetworksByRole]:
        pairs = zip(super().playing(), self.average.policy.mean_networks(), strict=True)
        return [networks | {"average": average} for networks, average in pairs]

    def losses(self) -> dict[str, float]:
        return super().losses() | {"average": self.average.loss}

    def trainers(self) -> list["Trainer"]:
        return [*super().trainers(), self.average.policy]

    def networks(self) -> Networks:
        return super().networks() | self.average.hand_over()

    def load(self, networks: Networks) -> KeptByRole:
        return super().load(networks) | self.average.load(networks)

    def state(self) -> State:
        return super().state() | {"average": self.average.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.average.restore(state["average"])
