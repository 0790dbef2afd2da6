"""XDO's settings. docs/psro-variants.md explains them."""

from psro_nfsp.algorithms.config import AlgorithmConfig
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Count, Positive, Share
from psro_nfsp.games.live import Game, LiveGame


class XDOConfig(AlgorithmConfig):
    tolerance: Positive = 0.02  # the first restricted game's exploitability, over the payoff range
    tighten: Share = 0.6  # multiplies the tolerance each iteration
    steps: Count = 2_000  # of CFR+ in one iteration, at most

    @property
    def uses_actors(self) -> bool:
        return False

    def check(self, game: Game) -> None:
        if isinstance(game, LiveGame):
            raise InputError(f"xdo needs a compiled game, but {game.why_live}")
        if not game.is_two_player_constant_sum:
            raise InputError(
                f"xdo needs a two-player zero-sum or constant-sum game, and {game.name} is not "
                "one; psro and nfsp train on it"
            )

    def default_iterations(self, game: Game) -> int:
        return 30

    def describe(self) -> str:
        return "exact responses, CFR+ on the restricted game"
