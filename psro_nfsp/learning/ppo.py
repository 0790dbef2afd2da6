"""A response learned by PPO (Schulman et al., 2017), over the legal actions only."""

import numpy as np
import torch

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats, kernel
from psro_nfsp.learning.config import PPOConfig
from psro_nfsp.learning.oracles import LearnerSpec, MinibatchOracle
from psro_nfsp.learning.replay import EpisodeMemory, Opponents
from psro_nfsp.learning.trainer import Trainer, reproducible_torch
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.trajectories import Trajectories

_CHUNK = 2_048  # rows that the critic values at once


class PPO(MinibatchOracle):
    """Its memory holds the latest round alone, played by the actor of one round before.

    So the clipping is around the actor as this round's updates begin, and an importance weight
    bridges the rest (the decoupled objective of Hilton et al., 2021).
    """

    def __init__(self, place: LearnerSpec, config: PPOConfig, rng: np.random.Generator) -> None:
        self.place, self.config = place, config
        self.reset(rng)

    def reset(self, rng: np.random.Generator) -> None:
        place = self.place
        self.actor = Trainer(place.inputs, place.actions, self.config, place.device, rng)
        self.critic = Trainer(place.inputs, 1, self.config, place.device, rng)
        self.loss = float("nan")
        self.observe()

    def observe(self, *batches: Trajectories) -> None:
        capacity = 1 + sum(batch.decisions for batch in batches)
        self.memory = EpisodeMemory(capacity, self.place.player, all_seats=False)
        for batch in batches:
            self.memory.observe(batch)

    @reproducible_torch()
    def improve(self, rivals: Opponents, rng: np.random.Generator) -> None:
        config, actor, critic = self.config, self.actor, self.critic
        drawn = self.memory.draw(config.updates * config.batch_size, rivals, rng)
        if not len(drawn):
            return
        advantages, returns = self._advantages_and_returns()
        start = [parameter.detach().clone() for parameter in actor.parameters]
        for slots in drawn.reshape(-1, config.batch_size):
            rows = self.memory.rows(slots, "inputs", "legal", "action", "probability")
            inputs, actions = actor.unpacked(rows), actor.tensor(rows["action"][:, None])
            log_policy = actor.log_policy(inputs, rows)
            before = actor.log_policy(inputs, rows, start).gather(1, actions).squeeze(1)
            ratio = (log_policy.gather(1, actions).squeeze(1) - before).exp()
            advantage = actor.tensor(advantages[slots] / rows["probability"]) * before.exp()
            clipped = ratio.clamp(1 - config.clip, 1 + config.clip)
            gain = torch.minimum(ratio * advantage, clipped * advantage)
            entropy = -(log_policy.exp() * log_policy).sum(1)
            actor.step(-(gain + config.entropy * entropy).mean())

            errors = critic.forward(inputs).squeeze(1) - critic.tensor(returns[slots])
            self.loss = critic.step(errors.square().mean())

    @torch.no_grad()
    def _advantages_and_returns(self) -> tuple[Floats, Floats]:
        critic, slots = self.critic, np.arange(len(self.memory))
        chunks = [self.memory.rows(slots[k : k + _CHUNK], "inputs") for k in slots[::_CHUNK]]
        outputs = torch.cat([critic.forward(critic.unpacked(chunk)) for chunk in chunks])
        values, rows = (
            outputs[:, 0].double().cpu().numpy(),
            self.memory.rows(slots, "reward", "last"),
        )
        rewards = rows["reward"] / self.place.payoff_bound
        found = gae(rewards, values, rows["last"], self.config.discount, self.config.gae_lambda)
        return (found - found.mean()) / (found.std() + 1e-8), found + values

    def network(self) -> Network:
        return self.actor.network(greedy=False)

    def state(self) -> State:
        networks = {"actor": self.actor.state(), "critic": self.critic.state()}
        return networks | {"memory": self.memory.state()}

    def restore(self, state: State) -> None:
        self.actor.restore(state["actor"])
        self.critic.restore(state["critic"])
        self.memory.capacity = 1 + state["memory"]["seen"]
        self.memory.restore(state["memory"])


@kernel("float64[:] float64[:] boolean[:] float64 float64")
def gae(rewards: Floats, values: Floats, last: Bools, discount: float, decay: float) -> Floats:
    """Generalised advantage estimates, along each run of decisions that ends at a `last`."""
    advantages = rewards - values
    for t in range(len(rewards) - 2, -1, -1):
        if not last[t]:
            advantages[t] += discount * (values[t + 1] + decay * advantages[t + 1])
    return advantages
