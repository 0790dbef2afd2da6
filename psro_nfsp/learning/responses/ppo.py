"""A response learned by PPO (Schulman et al., 2017), over the legal actions only."""

from collections.abc import Sequence

import numpy as np
import torch

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats, kernel
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.learning.config import PPOConfig
from psro_nfsp.learning.memories.replay import EpisodeMemory, Opponents
from psro_nfsp.learning.networks.handover import KeptByRole, Networks, load_by_role
from psro_nfsp.learning.networks.trainer import at_actions, entropy, trainer_for
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.simulation.trajectories import Trajectories

_ROWS_PER_PASS = 2_048  # when the critic values the whole memory


class PPO:
    """Its memory holds only the latest episodes, which an older actor played.

    So the ratio is clipped around the actor as it was when these updates began, and an importance
    weight corrects for the older one. This is the decoupled objective of Hilton et al. (2021).
    """

    def __init__(self, spec: LearnerSpec, config: PPOConfig, rng: np.random.Generator) -> None:
        self.spec = spec
        self.config = config
        self.reset(rng)

    def reset(self, rng: np.random.Generator) -> None:
        """Start new networks, with an empty memory."""
        spec = self.spec
        self.actor = trainer_for(spec, spec.num_actions, self.config, rng)
        self.critic = trainer_for(spec, 1, self.config, rng)
        self.loss = float("nan")
        self.observe([])

    def observe(self, batches: Sequence[Trajectories]) -> None:
        """Replace the memory's episodes with these."""
        capacity = 1 + sum(batch.decisions for batch in batches)
        self.memory = EpisodeMemory(capacity, self.spec.player, keep_opponents=False)
        for batch in batches:
            self.memory.observe(batch)

    @reproducible_torch()
    def improve(self, opponents: Opponents, rng: np.random.Generator) -> None:
        config = self.config
        actor = self.actor
        critic = self.critic
        sampled = self.memory.sample(config.updates * config.batch_size, opponents, rng)
        if not len(sampled):
            return
        advantages, returns = self._advantages_and_returns()
        initial_actor = actor.frozen_copy()

        for slots in sampled.reshape(-1, config.batch_size):
            rows = self.memory.rows(slots, "inputs", "legal", "action", "probability")
            inputs = actor.unpack_inputs(rows["inputs"])
            illegal = actor.illegal_mask(rows["legal"])
            actions = actor.tensor(rows["action"])

            log_policy = actor.log_policy(inputs, illegal)
            log_initial = at_actions(actor.log_policy(inputs, illegal, initial_actor), actions)
            ratio = (at_actions(log_policy, actions) - log_initial).exp()
            clipped_ratio = ratio.clamp(1 - config.clip, 1 + config.clip)
            advantage = actor.tensor(advantages[slots] / rows["probability"]) * log_initial.exp()
            surrogate = torch.minimum(ratio * advantage, clipped_ratio * advantage)
            actor.step(-(surrogate + config.entropy * entropy(log_policy)).mean())

            errors = critic.forward(inputs).squeeze(1) - critic.tensor(returns[slots])
            self.loss = critic.step(errors.square().mean())

    @torch.no_grad()
    def _advantages_and_returns(self) -> tuple[Floats, Floats]:
        """For every slot of the memory, the standardised advantage and the critic's target."""
        critic = self.critic
        rows = self.memory.rows(np.arange(len(self.memory)), "inputs", "reward", "last")
        outputs = [
            critic.forward(critic.unpack_inputs(rows["inputs"][start : start + _ROWS_PER_PASS]))
            for start in range(0, len(self.memory), _ROWS_PER_PASS)
        ]
        values = torch.cat(outputs)[:, 0].double().cpu().numpy()
        rewards = rows["reward"] / self.spec.payoff_bound
        config = self.config
        advantages = gae(rewards, values, rows["last"], config.discount, config.gae_lambda)
        standardised = (advantages - advantages.mean()) / (advantages.std() + 1e-8)
        return standardised, advantages + values

    def network(self) -> Network:
        return self.actor.snapshot(ActionRule.SOFTMAX)

    def hand_over(self) -> Networks:
        players = [self.spec.player]
        return {
            "actor": self.actor.hand_over(players, can_imitate=True),
            "critic": self.critic.hand_over(players),
        }

    def load(self, networks: Networks) -> KeptByRole:
        return load_by_role(networks, {"actor": self.actor.load, "critic": self.critic.load})

    def state(self) -> State:
        return {
            "actor": self.actor.state(),
            "critic": self.critic.state(),
            "memory": self.memory.state(),
        }

    def restore(self, state: State) -> None:
        self.actor.restore(state["actor"])
        self.critic.restore(state["critic"])
        self.memory.capacity = 1 + state["memory"]["seen"]
        self.memory.restore(state["memory"])


@kernel("float64[:] float64[:] boolean[:] float64 float64")
def gae(rewards: Floats, values: Floats, last: Bools, discount: float, decay: float) -> Floats:
    """Generalised advantage estimates. Each trajectory ends at a row that is marked `last`."""
    advantages = rewards - values
    for t in range(len(rewards) - 2, -1, -1):
        if not last[t]:
            advantages[t] += discount * (values[t + 1] + decay * advantages[t + 1])
    return advantages
