"""The settings of magnetic mirror descent. docs/actor-critic.md explains them."""

from typing import TYPE_CHECKING

from psro_nfsp.algorithms.config import ActorCriticSection, actor_critic_defaults
from psro_nfsp.common.settings import Keys
from psro_nfsp.games.game import Game

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm
    from psro_nfsp.distributed.context import Context


class MMDConfig(ActorCriticSection):
    """The section `mmd` of a run config."""

    def build(self, context: "Context") -> "Algorithm":
        from psro_nfsp.algorithms.mmd.loop import MMD

        return MMD(context, self)

    def describe(self) -> str:
        return "actor-critic self-play"

    def defaults_for(self, game: Game) -> Keys:
        return actor_critic_defaults(game)

    def evaluate_every(self, iterations: float) -> int:
        return 10
