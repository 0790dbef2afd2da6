"""NFSP's settings. docs/nfsp.md explains them."""

from typing import Any

from psro_nfsp.algorithms.config import AlgorithmConfig, GameSize
from psro_nfsp.learning.config import AverageConfig, DQNConfig
from psro_nfsp.settings import Count, Share, merge

_BY_SIZE: dict[GameSize, dict[str, Any]] = {
    "small": {"episodes_per_iteration": 1_000, "growth": 0.001},
    "medium": {"episodes_per_iteration": 5_000, "growth": 0.0005},
    "large": {"episodes_per_iteration": 10_000, "growth": 0.001},
}
_POOLED = {
    "response_share": 0.7,
    "anticipatory": 0.2,
    "anticipatory_halve_after": 100,
    "dqn": {"epsilon": 0.5},
}


class NFSPConfig(AlgorithmConfig):
    anticipatory: Share = 0.1  # eta: the response's share in the opponent that is responded to
    anticipatory_halve_after: Count | None = None  # eta is divided by 1 + iteration / this
    response_share: Share | None = None  # of the episodes that a seat plays; None follows eta
    dqn: DQNConfig = DQNConfig()
    average: AverageConfig = AverageConfig()

    def tuned(self, size: GameSize) -> dict[str, Any]:
        return merge(_POOLED, _BY_SIZE[size]) if self.replay == "pooled" else _WINDOW


_WINDOW = {
    "episodes_per_iteration": 1_000,
    "dqn": {"epsilon": 0.1, "learning_rate": 1e-3, "target_update": 50},
    "average": {"learning_rate": 1e-3},
}
