"""ES-MCCFR's settings. docs/reference/algorithms/cfr.md explains them."""

from typing import Literal

from psro_nfsp.algorithms.config import ExternalSamplingConfig
from psro_nfsp.algorithms.mccfr.recipes import RECIPES


class ESMCCFRConfig(ExternalSamplingConfig):
    recipes = RECIPES

    regret_matching: Literal["plus", "plain"] = "plus"
    averaging: Literal["linear", "uniform"] = "linear"

    def describe(self) -> str:
        rule = "regret matching+" if self.regret_matching == "plus" else "regret matching"
        return f"{rule}, {self.averaging} averaging"
