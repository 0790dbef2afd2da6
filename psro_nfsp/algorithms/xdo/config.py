"""XDO's settings. docs/psro-variants.md explains them."""

from typing import TYPE_CHECKING

from psro_nfsp.algorithms.config import AlgorithmConfig
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Count, Positive, Share
from psro_nfsp.games.game import Game

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm
    from psro_nfsp.distributed.context import Context


class XDOConfig(AlgorithmConfig):
    tolerance: Positive = 0.02  # the first restricted game's exploitability, over the payoff range
    tighten: Share = 0.6  # the tolerance is multiplied by this in each iteration
    steps: Count = 2_000  # the most steps of CFR+ in one iteration

    def build(self, context: "Context") -> "Algorithm":
        from psro_nfsp.algorithms.xdo.loop import XDO

        return XDO(context, self)

    def describe(self) -> str:
        return "exact responses, CFR+ on the restricted game"

    @property
    def uses_actors(self) -> bool:
        return False

    def check(self, game: Game) -> None:
        game.require_compiled("xdo")
        if not game.is_two_player_constant_sum:
            raise InputError(
                f"xdo needs a two-player zero-sum or constant-sum game, and {game.name} is not "
                "one; psro and nfsp train on it"
            )

    def default_iterations(self, game: Game) -> int:
        return 30
