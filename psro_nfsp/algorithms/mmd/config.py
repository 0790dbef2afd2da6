"""The settings of magnetic mirror descent. docs/reference/algorithms/mmd.md explains them."""

from psro_nfsp.algorithms.config import ActorCriticSection
from psro_nfsp.algorithms.mmd.recipes import RECIPES


class MMDConfig(ActorCriticSection):
    """The section `mmd` of a run config."""

    recipes = RECIPES

    def describe(self) -> str:
        return f"actor-critic self-play; {self.recipe.title}"
