"""One actor-critic within a shard, and the line-ups in which its networks play."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from psro_nfsp.algorithms.config import ActorCriticSection
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats
from psro_nfsp.common.seeds import Seed
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.behaviour import BehaviourPolicy, SharedDraw
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.strategy import Playable
from psro_nfsp.simulation.trajectories import Trajectories

if TYPE_CHECKING:
    from psro_nfsp.learning.networks.trainer import Trainer

NetworksByRole = dict[str, Network]  # one player's, such as its "actor" and its "average"


@dataclass(frozen=True)
class Lineup:
    """A player's behaviour policy, in which the networks that are training are only named.

    The driver can therefore ask for many rounds at once.
    """

    roles: Sequence[str]
    weights: Floats = field(default_factory=lambda: np.ones(1))  # of the roles, then the frozen
    frozen: Sequence[Playable] = ()
    shared_draw: SharedDraw | None = None

    def behaviour(self, networks: NetworksByRole) -> BehaviourPolicy:
        training = [networks[role] for role in self.roles]
        return BehaviourPolicy(
            [*training, *self.frozen], self.weights, shared_draw=self.shared_draw
        )


class ActorCriticLearner:
    """An actor-critic for some of the players, and the episodes that it will learn from next."""

    def __init__(self, spec: PolicySpec, config: ActorCriticSection, seed: Seed) -> None:
        self.spec = spec
        self.config = config
        self.reset(seed)

    def reset(self, seed: Seed) -> None:
        """Start with new networks, and without episodes."""
        # Imported here, so that only a learner's own process loads torch.
        from psro_nfsp.learning.responses.actor_critic import ActorCritic

        rng = np.random.default_rng(seed)
        self.actor_critic = ActorCritic(self.spec, self.config.actor_critic, rng)
        self.waiting: Sequence[Trajectories] = []

    def observe(self, batches: Sequence[Trajectories]) -> None:
        """Keep the episodes for the next call of `improve`."""
        self.waiting = batches

    def improve(self, seed: Seed) -> None:
        self.actor_critic.improve(self.waiting, [self.usable(batch) for batch in self.waiting])
        self.waiting = []

    def usable(self, batch: Trajectories) -> Bools:
        """[P, E] The episodes in which each player met the opponents that it should respond to."""
        return batch.members >= 0  # a challenger's seats have negative numbers

    def playing(self) -> list[NetworksByRole]:
        """For each of its players, the networks that a line-up can name."""
        return [{"actor": network} for network in self.actor_critic.actor.latest_networks()]

    def losses(self) -> dict[str, float]:
        """The latest, by role."""
        return {"critic": self.actor_critic.critic_loss, "actor": self.actor_critic.actor_loss}

    def running_means(self) -> list[Network]:
        return self.actor_critic.actor.mean_networks()

    def trainers(self) -> list["Trainer"]:
        """The networks whose weights the shards average."""
        return [self.actor_critic.actor, self.actor_critic.critic]

    def networks(self) -> Networks:
        return self.actor_critic.hand_over()

    def load(self, networks: Networks) -> KeptByRole:
        return self.actor_critic.load(networks)

    def state(self) -> State:
        return self.actor_critic.state() | {"waiting": [asdict(batch) for batch in self.waiting]}

    def restore(self, state: State) -> None:
        self.actor_critic.restore(state)
        self.waiting = [Trajectories(**batch) for batch in state["waiting"]]
