"""ARMAC's settings and defaults. docs/armac.md explains them."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from pydantic import Field

from psro_nfsp.algorithms.config import AlgorithmConfig, game_size
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import (
    Count,
    Keys,
    Natural,
    NonNegative,
    Number,
    Positive,
    Share,
    Size,
)
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import NetworkConfig, RegressionConfig, RegretConfig, Width

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm
    from psro_nfsp.distributed.context import Context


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


class ARMACConfig(AlgorithmConfig):
    if_not_stored: ClassVar[Keys] = {"mixing": {"pot_and_deck": False}}

    episodes_per_iteration: Size = 1_024
    epsilon: Share = 0.5  # the exploration of the one player who explores in an episode
    # The decisions that the actor and the critic replay. With 0 they learn from the latest only.
    memory: Annotated[int, Field(ge=0, le=10**8), Number] = 0
    actor: ActorConfig = ActorConfig()
    critic: CriticConfig = CriticConfig()
    regret: RegretConfig = RegretConfig()
    average: RegressionConfig = RegressionConfig()
    mixing: MixingConfig = MixingConfig()

    def build(self, context: "Context") -> "Algorithm":
        from psro_nfsp.algorithms.armac.loop import ARMAC

        return ARMAC(context, self)

    def describe(self) -> str:
        return f"{self.mixing.mode} mixing"

    @property
    def learns_from_episodes(self) -> bool:
        return True

    def defaults_for(self, game: Game) -> Keys:
        is_large = game_size(game) in ("large", "huge")
        network: Keys = {"hidden": [128, 128] if is_large else [64, 64]}
        memory = game.affordable_memory(500_000, with_targets=True)
        return {
            "episodes_per_iteration": 4 * game.episodes_per_task if is_large else 1_024,
            "actor": network,
            "critic": network,
            "regret": network | {"memory": memory, "updates": 8, "halve_after": 2_000},
            "average": network | {"memory": memory, "halve_after": 1_000},
            "mixing": {"slots": 65_536 if is_large else 4_096, "pot_and_deck": _is_poker(game)},
        }

    def check(self, game: Game) -> None:
        if self.mixing.least > self.mixing.most:
            raise InputError("armac.mixing.least should not exceed armac.mixing.most")
        if self.mixing.pot_and_deck and not _is_poker(game):
            raise InputError(
                "armac.mixing.pot_and_deck needs kuhn_poker, leduc_poker, ranked_leduc, or "
                "universal_poker with its rules given as parameters"
            )
        if self.episodes_per_iteration < game.num_players:
            raise InputError(f"armac.episodes_per_iteration should be at least {game.num_players}")

    def first_episodes(self, num_players: int) -> int:
        """Each player explores in an equal share of the episodes."""
        return self.episodes_per_iteration // num_players * num_players

    def default_budget(self, game: Game) -> dict[str, int]:
        episodes = {"small": 500_000, "medium": 1_500_000, "large": 5_000_000, "huge": 5_000_000}
        return {"episodes": episodes[game_size(game)]}

    def evaluate_every(self, iterations: float) -> int:
        return min(max(int(iterations // 50), 1), 10)


def _is_poker(game: Game) -> bool:
    from psro_nfsp.policies.networks.pot_and_deck import poker_reader  # loads OpenSpiel

    return poker_reader(game) is not None
