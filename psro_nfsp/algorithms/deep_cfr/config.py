"""Deep CFR's settings and defaults. docs/regret.md explains them."""

from typing import TYPE_CHECKING, NamedTuple

from psro_nfsp.algorithms.config import ExternalSamplingConfig, GameSize, game_size
from psro_nfsp.common.settings import Keys
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import RegressionConfig, RegretConfig

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm
    from psro_nfsp.distributed.context import Context


class _Scale(NamedTuple):
    traversals: int
    width: int  # of the hidden layers
    updates: int  # of the advantage network in an iteration


_SCALES: dict[GameSize, _Scale] = {
    "small": _Scale(traversals=1_000, width=64, updates=12),
    "medium": _Scale(traversals=1_200, width=64, updates=24),
    "large": _Scale(traversals=2_000, width=128, updates=40),
    "huge": _Scale(traversals=2_000, width=128, updates=40),
}


class DeepCFRConfig(ExternalSamplingConfig):
    warm_start: bool = True  # an advantage network goes on from the last iteration's
    advantage: RegretConfig = RegretConfig()
    average: RegressionConfig = RegressionConfig()

    def build(self, context: "Context") -> "Algorithm":
        from psro_nfsp.algorithms.deep_cfr.loop import DeepCFR

        return DeepCFR(context, self)

    def describe(self) -> str:
        return f"external sampling, {'warm' if self.warm_start else 'fresh'} networks"

    def defaults_for(self, game: Game) -> Keys:
        scale = _SCALES[game_size(game)]
        network = {
            "hidden": [scale.width, scale.width],
            "memory": game.affordable_memory(500_000, with_targets=True),
        }
        return {
            "traversals": self.affordable_traversals(game, scale.traversals),
            "advantage": network | {"updates": scale.updates, "halve_after": 125 * scale.updates},
            "average": network | {"updates": scale.updates // 2, "halve_after": 60 * scale.updates},
        }
