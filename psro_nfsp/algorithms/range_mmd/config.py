"""The settings of range-mmd. docs/reference/algorithms/range-mmd.md explains them."""

from typing import Annotated

from pydantic import Field

from psro_nfsp.algorithms.config import AlgorithmConfig
from psro_nfsp.algorithms.range_mmd.recipes import RECIPES
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Count, NonNegative, Number, Positive, Share
from psro_nfsp.games.factory import poker_rules
from psro_nfsp.games.game import Game
from psro_nfsp.games.limits import GameTooLargeError
from psro_nfsp.learning.config import Momentum, NetworkConfig, OptimizerName, Width

_MAX_CELLS = 50_000_000  # which take about 4 GB


class RangeActorConfig(NetworkConfig):
    """`entropy` and `pull` are prices in big blinds."""

    hidden: list[Width] = Field(default=[128, 128], max_length=32)
    optimizer: OptimizerName = "soap"
    learning_rate: Positive = 1.2e-2
    momentum: Momentum = 0.5
    halve_after: Count | None = 150
    weight_decay: NonNegative = 0.01
    updates: Count = 10  # in an iteration, each from new cards
    entropy: NonNegative = 0.25
    entropy_halve_after: Count | None = 300
    pull: NonNegative = 0.3
    polyak: Share = 0.06
    flatten: Share = 0.5  # a decision's weight in the loss is its reach to this power

    def unused_keys(self) -> set[str]:
        return super().unused_keys() | {"batch_size"}


class RangeMMDConfig(AlgorithmConfig):
    recipes = RECIPES

    boards: Annotated[int, Field(ge=1, le=1_024), Number] = 64  # in each update
    holdings: Annotated[int, Field(ge=2, le=256), Number] = 16  # on each board
    actor: RangeActorConfig = RangeActorConfig()

    def describe(self) -> str:
        return self.recipe.title

    def check(self, game: Game) -> None:
        poker = poker_rules(game)
        if poker is None or poker.num_players != 2:
            raise InputError("range-mmd needs heads-up poker, such as flop_holdem: use mmd")
        from psro_nfsp.games.poker.ranges.betting_tree import whole_betting_tree  # loads Numba

        try:
            tree = whole_betting_tree(poker)
        except GameTooLargeError as error:
            raise InputError(f"range-mmd cannot train {game.name}, as {error}: use mmd") from None
        cells = self.boards * self.holdings * sum(map(len, tree.decisions)) * game.num_actions
        if cells > _MAX_CELLS:
            raise InputError(
                f"an update would have {cells:,} probabilities, and the limit is {_MAX_CELLS:,}: "
                "lower range_mmd.boards"
            )
