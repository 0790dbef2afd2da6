"""NFSP's settings. docs/nfsp.md explains them."""

from typing import TYPE_CHECKING, Literal

from psro_nfsp.algorithms.config import ReplayConfig
from psro_nfsp.algorithms.nfsp import defaults
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Count, Keys, Share
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import AverageConfig, DQNConfig

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm
    from psro_nfsp.distributed.context import Context


class NFSPConfig(ReplayConfig):
    """The section `nfsp` of a run config."""

    keys_of_dqn = ReplayConfig.keys_of_dqn | {"epsilon_power", "learn_every"}

    response: Literal["dqn", "actor_critic"] = "dqn"
    anticipatory: Share = 0.1  # η: the response's share in the play that others respond to
    anticipatory_halve_after: Count | None = None  # η is divided by 1 + iteration / this
    # The share of episodes in which a player plays its response. None means η.
    response_share: Share | None = None
    epsilon_power: Share = 0.0  # in iteration t, counted from 1, ε is divided by t to this power
    # In minibatch training, a player's networks take their `updates` once for every this many of
    # its decisions. None means once in an iteration.
    learn_every: Count | None = None
    dqn: DQNConfig = DQNConfig()
    average: AverageConfig = AverageConfig()

    def build(self, context: "Context") -> "Algorithm":
        from psro_nfsp.algorithms.nfsp.actor_critic import ActorCriticNFSP
        from psro_nfsp.algorithms.nfsp.minibatch import MinibatchNFSP
        from psro_nfsp.algorithms.nfsp.pooled import PooledNFSP

        if self.has_actor_critic:
            return ActorCriticNFSP(context, self)
        if self.in_minibatches:
            return MinibatchNFSP(context, self)
        return PooledNFSP(context, self)

    def describe(self) -> str:
        if self.has_actor_critic:
            return "actor-critic response"
        return f"{self.replay} replay"

    @property
    def has_actor_critic(self) -> bool:
        return self.response == "actor_critic"

    @property
    def obstacle_to_shards(self) -> str | None:
        if self.has_actor_critic and self.average.updates != 1:
            return "shards take one step in a round, so average.updates has to be 1"
        return super().obstacle_to_shards

    def defaults_for(self, game: Game) -> Keys:
        if self._response_on(game) == "actor_critic":
            return defaults.actor_critic(game)
        replay = self.replay_on(game)
        if replay == "pooled":
            return defaults.pooled(game)
        if replay == "weighted":
            return defaults.weighted(game)
        return defaults.window(game)

    def _response_on(self, game: Game) -> str:
        """The user's choice, or else the default for this game and these other settings."""
        if "response" in self.model_fields_set:
            return self.response
        return "actor_critic" if self.prefers_actor_critic(game) else "dqn"

    def to_start_from(self, has_actor_critic: bool) -> Keys:
        return {"response": "actor_critic" if has_actor_critic else "dqn"}

    def check(self, game: Game) -> None:
        if self.learn_every and (self.has_actor_critic or not self.in_minibatches):
            raise InputError("nfsp.learn_every needs response: dqn with replay: window or weighted")
        if self.response == "dqn":
            super().check(game)
        elif self.response_share is not None:
            raise InputError(
                "nfsp.response_share needs response: dqn; an actor-critic plays in the share "
                "nfsp.anticipatory of the episodes"
            )

    def evaluate_every(self, iterations: float) -> int:
        return 10
