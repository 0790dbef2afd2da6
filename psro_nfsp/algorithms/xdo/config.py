"""XDO's settings. docs/reference/algorithms/psro.md explains them."""

from psro_nfsp.algorithms.config import AlgorithmConfig
from psro_nfsp.algorithms.xdo.recipes import RECIPES
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Count, Positive, Share
from psro_nfsp.games.game import Game


class XDOConfig(AlgorithmConfig):
    recipes = RECIPES

    tolerance: Positive = 0.02  # the first restricted game's exploitability, over the payoff range
    tighten: Share = 0.6  # the tolerance is multiplied by this in each iteration
    steps: Count = 2_000  # the most steps of CFR+ in one iteration

    def describe(self) -> str:
        return "exact responses, CFR+ on the restricted game"

    def check(self, game: Game) -> None:
        game.require_table_play("xdo")
        if not game.is_two_player_constant_sum:
            raise InputError(
                f"xdo needs a two-player zero-sum or constant-sum game, and {game.name} is not "
                "one; psro and nfsp train on it"
            )
