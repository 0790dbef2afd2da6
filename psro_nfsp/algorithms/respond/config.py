"""The settings of a response. docs/reference/algorithms/respond.md explains them."""

from psro_nfsp.algorithms.config import ActorCriticSection, PolicyNames
from psro_nfsp.algorithms.respond.recipes import RECIPES, choose_recipe
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.game import Game


class RespondConfig(ActorCriticSection):
    """The section `respond` of a run config."""

    recipes = RECIPES
    choose_recipe = staticmethod(choose_recipe)
    policies_key = "opponents"

    opponents: PolicyNames = []  # noqa: RUF012 (pydantic copies it)
    exact: bool = False

    def describe(self) -> str:
        return self.recipe.title

    def first_episodes(self, num_players: int) -> int:
        return 0 if self.exact else super().first_episodes(num_players)

    def check(self, game: Game) -> None:
        if not self.opponents:
            raise InputError("respond.opponents should name the policies to respond to")
        if game.num_players < 2:
            raise InputError(f"{game.name} has one player, so it has no opponents: use mmd")
        if self.exact and not game.tree:
            game.require_exact_training("an exact response", advice="leave out --exact")
