"""A best response learned by Double DQN (van Hasselt et al., 2016), in minibatches."""

import numpy as np
import torch

from psro_nfsp.common.archive import State
from psro_nfsp.learning.config import DQNConfig
from psro_nfsp.learning.oracles import LearnerSpec, MinibatchOracle
from psro_nfsp.learning.replay import EpisodeMemory, Opponents
from psro_nfsp.learning.trainer import Trainer, reproducible_torch, to_arrays
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.trajectories import Columns, Trajectories


class DoubleDQN(MinibatchOracle):
    def __init__(
        self,
        place: LearnerSpec,
        config: DQNConfig,
        rng: np.random.Generator,
        all_seats: bool = False,
    ) -> None:
        self.place, self.config = place, config
        self.memory = EpisodeMemory(config.memory, place.player, all_seats)
        self.reset(rng)

    def reset(self, rng: np.random.Generator) -> None:
        place = self.place
        self.q = Trainer(place.inputs, place.actions, self.config, place.device, rng)
        self.loss = float("nan")
        self._copy_to_target()
        self.playing = [parameter.clone() for parameter in self.target]

    def observe(self, *batches: Trajectories) -> None:
        for batch in batches:
            self.memory.observe(batch)

    @reproducible_torch()
    def improve(self, rivals: Opponents, rng: np.random.Generator) -> None:
        config, q = self.config, self.q
        drawn = self.memory.draw(config.updates * config.batch_size, rivals, rng)
        for slots in drawn.reshape(-1, config.batch_size):
            now = self.memory.rows(slots, "inputs", "action", "reward", "last")
            following = self.memory.rows(slots[~now["last"]] + 1, "inputs", "legal")
            values = q.forward(q.unpacked(now)).gather(1, q.tensor(now["action"][:, None]))
            targets = self.targets(now, following)
            self.loss = q.step(torch.nn.functional.mse_loss(values.squeeze(1), targets))
            self._average(1 / (1 + config.polyak * q.updates))
            if q.updates % config.target_update == 0:
                self._copy_to_target()

    @torch.no_grad()
    def targets(self, now: Columns, following: Columns) -> torch.Tensor:
        """The Q-network picks the next legal action, and the target network values it."""
        q, inputs = self.q, self.q.unpacked(following)
        best = q.forward(inputs).masked_fill_(q.illegal(following), -np.inf).argmax(1, keepdim=True)
        values = q.forward(inputs, self.target).gather(1, best).squeeze(1)
        rewards = q.tensor(now["reward"] / self.place.payoff_bound)
        going_on = q.tensor(np.flatnonzero(~now["last"]))
        return rewards.index_add_(0, going_on, values, alpha=self.config.discount)

    @torch.no_grad()
    def _average(self, share: float) -> None:
        """Noise in the weights would decide the close calls, so their running mean plays."""
        for mean, parameter in zip(self.playing, self.q.parameters, strict=True):
            mean.lerp_(parameter, share)

    def _copy_to_target(self) -> None:
        self.target = [parameter.detach().clone() for parameter in self.q.parameters]

    def network(self) -> Network:
        return self.q.network(greedy=True, parameters=self.playing)

    def state(self) -> State:
        return {
            "q": self.q.state(),
            "target": to_arrays(self.target),
            "playing": to_arrays(self.playing),
            "memory": self.memory.state(),
        }

    def restore(self, state: State) -> None:
        self.q.restore(state["q"])
        self.target = [self.q.tensor(array) for array in state["target"]]
        self.playing = [self.q.tensor(array) for array in state["playing"]]
        self.memory.restore(state["memory"])
