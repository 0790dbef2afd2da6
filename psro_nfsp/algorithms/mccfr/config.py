"""ES-MCCFR's settings. docs/regret.md explains them."""

from typing import TYPE_CHECKING, Literal

from psro_nfsp.algorithms.config import ExternalSamplingConfig, RegretTableConfig, game_size
from psro_nfsp.common.settings import Keys
from psro_nfsp.games.game import Game

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm
    from psro_nfsp.distributed.context import Context


class ESMCCFRConfig(ExternalSamplingConfig, RegretTableConfig):
    regret_matching: Literal["plus", "plain"] = "plus"
    averaging: Literal["linear", "uniform"] = "linear"

    def build(self, context: "Context") -> "Algorithm":
        from psro_nfsp.algorithms.mccfr.loop import ESMCCFR

        return ESMCCFR(context, self)

    def describe(self) -> str:
        rule = "regret matching+" if self.regret_matching == "plus" else "regret matching"
        return f"{rule}, {self.averaging} averaging"

    @property
    def is_keyed_by_strings(self) -> bool:
        return True

    def defaults_for(self, game: Game) -> Keys:
        wanted = 1_000 if game_size(game) == "large" else 100
        return {"traversals": self.affordable_traversals(game, wanted)}

    def default_budget(self, game: Game) -> dict[str, int]:
        if game.simulator == "compiled":
            return {"iterations": 10_000}
        return super().default_budget(game)
