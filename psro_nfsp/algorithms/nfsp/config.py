"""NFSP's settings. docs/nfsp.md explains them."""

from typing import TYPE_CHECKING

from psro_nfsp.algorithms.config import ReplayConfig
from psro_nfsp.algorithms.nfsp import defaults
from psro_nfsp.common.settings import Count, Keys, Share
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import AverageConfig, DQNConfig

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm
    from psro_nfsp.algorithms.context import Context


class NFSPConfig(ReplayConfig):
    """The section `nfsp` of a run config."""

    anticipatory: Share = 0.1  # η: the response's share in the play that others respond to
    anticipatory_halve_after: Count | None = None  # η is divided by 1 + iteration / this
    # The share of episodes in which a player plays its response. None means η.
    response_share: Share | None = None
    dqn: DQNConfig = DQNConfig()
    average: AverageConfig = AverageConfig()

    def build(self, context: "Context") -> "Algorithm":
        from psro_nfsp.algorithms.nfsp.minibatch import MinibatchNFSP
        from psro_nfsp.algorithms.nfsp.pooled import PooledNFSP

        if self.in_minibatches:
            return MinibatchNFSP(context, self)
        return PooledNFSP(context, self)

    def defaults_for(self, game: Game) -> Keys:
        replay = self.replay_on(game)
        if replay == "pooled":
            return defaults.pooled(game)
        if replay == "weighted":
            return defaults.weighted(game)
        return defaults.window(game)

    def evaluate_every(self, iterations: float) -> int:
        return 10
