"""The settings of the CFR family. docs/regret.md explains them."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field

from psro_nfsp.algorithms.config import AlgorithmConfig, game_size
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Number, Size
from psro_nfsp.games.live import MOST_BRANCHES, Game, LiveGame, affordable
from psro_nfsp.learning.config import RegressionConfig, RegretConfig

Exponent = Annotated[float, Field(ge=-10, le=10), Number]

# Deep CFR's traversals, its networks' width, and the advantage network's updates an iteration.
_DEEP = {
    "small": (1_000, 64, 12),
    "medium": (1_200, 64, 24),
    "large": (2_000, 128, 40),
    "huge": (2_000, 128, 40),
}


class _Tabular(AlgorithmConfig):
    @property
    def uses_actors(self) -> bool:
        return False

    @property
    def has_regret_tables(self) -> bool:
        return True

    def evaluate_every(self, iterations: float) -> int:
        return max(int(iterations // 200), 1)


class CFRConfig(_Tabular):
    @property
    def discounts(self) -> tuple[float, float, float]:
        """Discounted CFR's alpha, beta and gamma."""
        return math.inf, math.inf, 0.0

    def check(self, game: Game) -> None:
        if isinstance(game, LiveGame):
            raise InputError(
                f"full-tree CFR needs a compiled game, but {game.why_live}; "
                "es-mccfr, deep-cfr and armac sample instead"
            )

    def default_iterations(self, game: Game) -> int:
        return 2_000 if game_size(game) == "large" else 10_000

    def describe(self) -> str:
        return "exact, regret matching"


class CFRPlusConfig(CFRConfig):
    @property
    def discounts(self) -> tuple[float, float, float]:
        return math.inf, -math.inf, 1.0

    def describe(self) -> str:
        return "exact, regret matching+"


class DCFRConfig(CFRConfig):
    alpha: Exponent = 1.5
    beta: Exponent = 0.0
    gamma: Exponent = 2.0

    @property
    def discounts(self) -> tuple[float, float, float]:
        return self.alpha, self.beta, self.gamma

    def describe(self) -> str:
        return "exact, discounted regrets"


class _ExternalSampling(AlgorithmConfig):
    traversals: Size = 100  # by each seat in an iteration

    def check(self, game: Game) -> None:
        if isinstance(game, LiveGame) and game.branches > MOST_BRANCHES:
            raise InputError(
                f"one traversal of {game.name} would reach about {game.branches:.1e} endings, and "
                f"the limit is {MOST_BRANCHES:,}; armac, nfsp and psro play single episodes"
            )

    def first_episodes(self, players: int) -> int:
        """At least: each ending that a traversal reaches counts as an episode."""
        return players * self.traversals

    def typical_episodes(self, game: Game) -> int:
        return math.ceil(self.first_episodes(game.num_players) * game.branches)

    def next_episodes(self, game: Game, iterations: int, episodes: int) -> int:
        """A bound on an enumerable game, and otherwise only the mean so far."""
        if game.compiled or not iterations:
            return self.typical_episodes(game)
        return math.ceil(episodes / iterations)


class ESMCCFRConfig(_ExternalSampling, _Tabular):
    regret_matching: Literal["plus", "plain"] = "plus"
    averaging: Literal["linear", "uniform"] = "linear"

    def tuned(self, game: Game) -> dict[str, Any]:
        most = 1_000 if game_size(game) == "large" else 100
        return {"traversals": _traversals(game, most)}

    def default_budget(self, game: Game) -> dict[str, int]:
        return (
            super().default_budget(game) if isinstance(game, LiveGame) else {"iterations": 10_000}
        )

    def describe(self) -> str:
        rule = "regret matching" + "+" * (self.regret_matching == "plus")
        return f"{rule}, {self.averaging} averaging"


class DeepCFRConfig(_ExternalSampling):
    warm_start: bool = True  # an advantage network goes on from the last iteration's
    advantage: RegretConfig = RegretConfig()
    average: RegressionConfig = RegressionConfig()

    def tuned(self, game: Game) -> dict[str, Any]:
        traversals, width, updates = _DEEP[game_size(game)]
        network = {"hidden": [width, width], "memory": affordable(game, 500_000, targets=True)}
        return {
            "traversals": _traversals(game, traversals),
            "advantage": network | {"updates": updates, "halve_after": 125 * updates},
            "average": network | {"updates": updates // 2, "halve_after": 60 * updates},
        }

    def describe(self) -> str:
        return "external sampling, " + ("warm" if self.warm_start else "fresh") + " networks"


def _traversals(game: Game, most: int) -> int:
    return max(min(most, int(100_000 / game.branches)), 1)
