"""The settings of full-tree CFR. docs/reference/algorithms/cfr.md explains them."""

import math
from typing import Annotated

from pydantic import Field

from psro_nfsp.algorithms.cfr.recipes import RECIPES
from psro_nfsp.algorithms.config import AlgorithmConfig
from psro_nfsp.common.settings import Number
from psro_nfsp.games.game import Game

Exponent = Annotated[float, Field(ge=-10, le=10), Number]


class CFRConfig(AlgorithmConfig):
    recipes = RECIPES

    @property
    def exponents(self) -> tuple[float, float, float]:
        """The alpha, beta and gamma with which Discounted CFR becomes this algorithm."""
        return math.inf, math.inf, 0.0

    def describe(self) -> str:
        return "exact, regret matching"

    def check(self, game: Game) -> None:
        game.require_exact_training("full-tree CFR", advice="es-mccfr and deep-cfr sample instead")


class CFRPlusConfig(CFRConfig):
    @property
    def exponents(self) -> tuple[float, float, float]:
        return math.inf, -math.inf, 1.0

    def describe(self) -> str:
        return "exact, regret matching+"


class DCFRConfig(CFRConfig):
    alpha: Exponent = 1.5
    beta: Exponent = 0.0
    gamma: Exponent = 2.0

    @property
    def exponents(self) -> tuple[float, float, float]:
        return self.alpha, self.beta, self.gamma

    def describe(self) -> str:
        return "exact, discounted regrets"
