"""ARMAC's settings. docs/armac.md explains them."""

import math
from typing import Any

from psro_nfsp.algorithms.config import AlgorithmConfig, game_size
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Share, Size
from psro_nfsp.games.live import Game, affordable, games_at_once
from psro_nfsp.learning.config import (
    ActorConfig,
    CriticConfig,
    MixingConfig,
    RegressionConfig,
    RegretConfig,
)


class ARMACConfig(AlgorithmConfig):
    episodes_per_iteration: Size = 1_024
    epsilon: Share = 0.5  # with which one seat in each episode strays from its mixture
    actor: ActorConfig = ActorConfig()
    critic: CriticConfig = CriticConfig()
    regret: RegretConfig = RegretConfig()
    average: RegressionConfig = RegressionConfig()
    mixing: MixingConfig = MixingConfig()

    def tuned(self, game: Game) -> dict[str, Any]:
        size = game_size(game)
        wide = size in ("large", "huge")
        network = {"hidden": [128, 128] if wide else [64, 64]}
        memory = network | {"memory": affordable(game, 500_000, targets=True)}
        return {
            "episodes_per_iteration": 4 * games_at_once(game) if wide else 1_024,
            "actor": network,
            "critic": network,
            "regret": memory | {"updates": 8, "halve_after": 2_000},
            "average": memory | {"halve_after": 1_000},
            "mixing": {"slots": 65_536 if wide else 4_096},
        }

    def check(self, game: Game) -> None:
        if self.mixing.least > self.mixing.most:
            raise InputError("armac.mixing.least should not exceed armac.mixing.most")
        if self.episodes_per_iteration < game.num_players:
            raise InputError(f"armac.episodes_per_iteration should be at least {game.num_players}")

    def first_episodes(self, players: int) -> int:
        return self.episodes_per_iteration // players * players

    def tasks_at_once(self, game: Game) -> int:
        players = game.num_players
        return players * math.ceil(self.episodes_per_iteration / players / games_at_once(game))

    def default_budget(self, game: Game) -> dict[str, int]:
        return {"episodes": {"small": 500_000, "medium": 1_500_000}.get(game_size(game), 5_000_000)}

    def evaluate_every(self, iterations: float) -> int:
        return min(max(int(iterations // 50), 1), 10)

    def describe(self) -> str:
        return f"{self.mixing.mode} mixing"
