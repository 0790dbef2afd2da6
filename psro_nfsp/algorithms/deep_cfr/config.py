"""Deep CFR's settings. docs/reference/algorithms/cfr.md explains them."""

from psro_nfsp.algorithms.config import ExternalSamplingConfig
from psro_nfsp.algorithms.deep_cfr.recipes import RECIPES
from psro_nfsp.learning.config import RegressionConfig, RegretConfig


class DeepCFRConfig(ExternalSamplingConfig):
    recipes = RECIPES

    warm_start: bool = True  # an advantage network goes on from the last iteration's
    advantage: RegretConfig = RegretConfig()
    average: RegressionConfig = RegressionConfig()

    def describe(self) -> str:
        return f"external sampling, {'warm' if self.warm_start else 'fresh'} networks"
