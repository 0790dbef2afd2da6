"""NFSP's settings. docs/nfsp.md explains them."""

from typing import Any

from psro_nfsp.algorithms.config import AlgorithmConfig, GameSize
from psro_nfsp.learning.config import AverageConfig, DQNConfig
from psro_nfsp.settings import Count, Share, merge

_POOLED: dict[GameSize, dict[str, Any]] = {
    "small": {
        "episodes_per_iteration": 1_000,
        "growth": 0.001,
        "dqn": {
            "learning_rate": 3e-3,
            "momentum": 0.0,
            "halve_after": 2_000,
            "updates": 3,
            "squash": 2.0,
        },
        "average": {"momentum": 0.7, "halve_after": 5_000, "updates": 3, "recency": 1.0},
    },
    "medium": {
        "episodes_per_iteration": 12_500,
        "growth": 0.00125,
        "anticipatory_halve_after": 70,
        "dqn": {"learning_rate": 4e-3, "updates": 16},
        "average": {"learning_rate": 7e-3, "halve_after": 2_000, "updates": 14},
    },
    "large": {
        "episodes_per_iteration": 10_000,
        "growth": 0.001,
        "dqn": {"updates": 5, "flatten": 0.7},
        "average": {"learning_rate": 1e-2, "halve_after": 3_000, "updates": 6, "recency": 2.0},
    },
}
_ANY_POOLED = {"anticipatory": 0.2, "anticipatory_halve_after": 100, "response_share": 0.7}
_WINDOW = {
    "episodes_per_iteration": 1_000,
    "dqn": {"epsilon": 0.1, "learning_rate": 1e-3, "target_update": 50},
    "average": {"learning_rate": 1e-3},
}


class NFSPConfig(AlgorithmConfig):
    anticipatory: Share = 0.1  # eta: the response's share in the opponent that is responded to
    anticipatory_halve_after: Count | None = None  # eta is divided by 1 + iteration / this
    response_share: Share | None = None  # of the episodes that a seat plays; None follows eta
    dqn: DQNConfig = DQNConfig()
    average: AverageConfig = AverageConfig()

    def tuned(self, size: GameSize) -> dict[str, Any]:
        return merge(_ANY_POOLED, _POOLED[size]) if self.replay == "pooled" else _WINDOW
