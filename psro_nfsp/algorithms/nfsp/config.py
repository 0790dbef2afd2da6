"""NFSP's settings. docs/reference/algorithms/nfsp.md explains them."""

from typing import Literal

from psro_nfsp.algorithms.config import ActorCriticSection
from psro_nfsp.algorithms.nfsp.recipes import RECIPES, choose_recipe
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Count, Share
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import AverageConfig, DQNConfig, Replay


class NFSPConfig(ActorCriticSection):
    """The section `nfsp` of a run config."""

    recipes = RECIPES
    choose_recipe = staticmethod(choose_recipe)

    response: Literal["dqn", "actor_critic"] = "dqn"
    replay: Replay = "pooled"
    anticipatory: Share = 0.1  # η: the response's share in the play that others respond to
    anticipatory_halve_after: Count | None = None  # η is divided by 1 + iteration / this
    # The share of episodes in which a player plays its response. None means η.
    response_share: Share | None = None
    epsilon_power: Share = 0.0  # in iteration t, counted from 1, ε is divided by t to this power
    # In minibatch training, a player's networks take their `updates` once for every this many of
    # its decisions. None means once in an iteration.
    learn_every: Count | None = None
    dqn: DQNConfig = DQNConfig()
    average: AverageConfig = AverageConfig()

    def describe(self) -> str:
        learner = f"{self.replay} replay" if self.response == "dqn" else "actor-critic response"
        return f"{learner}; {self.recipe.title}"

    def eta_after(self, iterations: int) -> float:
        if self.anticipatory_halve_after is None:
            return self.anticipatory
        return self.anticipatory / (1 + iterations / self.anticipatory_halve_after)

    def check(self, game: Game) -> None:
        recipe = self.recipe.name
        if self.learn_every and recipe not in ("window", "weighted"):
            raise InputError("nfsp.learn_every needs response: dqn with replay: window or weighted")
        if recipe == "pooled":
            game.require_table_play("pooled replay", advice="use weighted")
        if recipe == "actor_critic" and self.response_share is not None:
            raise InputError(
                "nfsp.response_share needs response: dqn; an actor-critic plays in the share "
                "nfsp.anticipatory of the episodes"
            )
