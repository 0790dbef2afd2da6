"""ARMAC's settings. docs/reference/algorithms/armac.md explains them."""

from typing import Annotated, Literal

from pydantic import Field

from psro_nfsp.algorithms.armac.recipes import RECIPES, is_poker
from psro_nfsp.algorithms.config import AlgorithmConfig
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import (
    Count,
    Natural,
    NonNegative,
    Number,
    Positive,
    Share,
    Size,
)
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import NetworkConfig, RegressionConfig, RegretConfig, Width


class ActorConfig(NetworkConfig):
    learning_rate: Positive = 1e-3
    entropy: NonNegative = 0.05  # the bonus, relative to advantages with a standard deviation of 1
    clip: Positive = 5.0  # the most that an importance weight can be


class CriticConfig(NetworkConfig):
    learning_rate: Positive = 3e-3
    trace: Share = 1.0  # how much of the sampled future replaces the critic's own estimate


class MixingConfig(NetworkConfig):
    mode: Literal["fixed", "global", "continuous", "discrete"] = "continuous"
    value: Share = 0.5  # λ, if it is fixed
    warm_up: Natural = 20  # iterations with λ at 0.5
    least: Share = 0.05
    most: Share = 0.95
    kappa: NonNegative = 10.0  # how sharply λ follows the actor's lead over regret matching
    decay: Share = 0.99  # of the moving averages, in each iteration
    l2: NonNegative = 1e-4
    entropy: NonNegative = 0.0
    pot_and_deck: bool = False  # the scheduler sees them, in a poker game
    slots: Size = 4_096  # rows of running statistics
    hidden: list[Width] = Field(default=[64, 32], max_length=32)
    learning_rate: Positive = 1e-3
    updates: Count = 2

    @property
    def has_scheduler(self) -> bool:
        """Whether a network chooses λ for each information state."""
        return self.mode in ("continuous", "discrete")

    def unused_keys(self) -> set[str]:
        unused = super().unused_keys()
        if not self.has_scheduler:
            unused |= {*NetworkConfig.model_fields, "l2", "entropy", "pot_and_deck"}
        if self.mode != "fixed":
            unused.add("value")
        if self.mode in ("fixed", "discrete"):
            unused.add("kappa")
        return unused


class ARMACConfig(AlgorithmConfig):
    recipes = RECIPES

    episodes_per_iteration: Size = 1_024
    epsilon: Share = 0.5  # the exploration of the one player who explores in an episode
    # The decisions that the actor and the critic replay. With 0 they learn from the latest only.
    memory: Annotated[int, Field(ge=0, le=10**8), Number] = 0
    actor: ActorConfig = ActorConfig()
    critic: CriticConfig = CriticConfig()
    regret: RegretConfig = RegretConfig()
    average: RegressionConfig = RegressionConfig()
    mixing: MixingConfig = MixingConfig()

    def describe(self) -> str:
        return f"{self.mixing.mode} mixing"

    def perceptron_keys(self) -> set[str]:
        return super().perceptron_keys() - {"mixing.hidden"}  # the scheduler is always one

    def check(self, game: Game) -> None:
        if self.mixing.least > self.mixing.most:
            raise InputError("armac.mixing.least should not exceed armac.mixing.most")
        if self.mixing.pot_and_deck and not is_poker(game):
            raise InputError(
                "armac.mixing.pot_and_deck needs kuhn_poker, leduc_poker, ranked_leduc, or "
                "universal_poker with its rules given as parameters"
            )
        if self.episodes_per_iteration < game.num_players:
            raise InputError(f"armac.episodes_per_iteration should be at least {game.num_players}")

    def first_episodes(self, num_players: int) -> int:
        """Each player explores in an equal share of the episodes."""
        return self.episodes_per_iteration // num_players * num_players
