"""The actor-critic's network of action values."""

from dataclasses import replace

import numpy as np

from psro_nfsp.learning.config import ActorCriticConfig
from psro_nfsp.learning.networks.modules import JointCritic, NetworkModule
from psro_nfsp.learning.networks.trainer import Trainer
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.modules.network import Architecture


class CriticTrainer(Trainer):
    """Its inputs are the actor's, and then each other player's latest inputs and action."""

    has_player_inputs = True

    def __init__(
        self, spec: PolicySpec, config: ActorCriticConfig, rng: np.random.Generator
    ) -> None:
        self.num_players = len(spec.players)
        self.num_others = spec.num_players - 1 if config.critic_sees_others else 0
        actor_inputs = spec.num_inputs + self.num_players
        num_inputs = actor_inputs + self.num_others * (spec.num_inputs + spec.num_actions)
        super().__init__(num_inputs, spec.num_actions, config, spec.device, rng, spec.architecture)

    def _build_module(
        self, architecture: Architecture | None, rng: np.random.Generator
    ) -> NetworkModule:
        if architecture is None:
            return super()._build_module(architecture, rng)
        one_head_each = replace(architecture, num_heads=self.num_players)
        if not self.num_others:
            return super()._build_module(one_head_each, rng)
        widths = [self.num_inputs, *self.config.hidden, self.num_outputs]
        return JointCritic(one_head_each, widths, rng)
