"""NFSP's settings. docs/nfsp.md explains them."""

from typing import Any

from psro_nfsp.algorithms.config import GameSize, SampledConfig, game_size
from psro_nfsp.common.settings import Count, Share, merge
from psro_nfsp.games.live import Game, affordable, games_at_once
from psro_nfsp.learning.config import AverageConfig, DQNConfig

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
_MINIBATCH = {
    "dqn": {"epsilon": 0.3, "halve_after": 8_000, "target_update": 5, "polyak": 0.003},
    "average": {"halve_after": 2_000, "recency": 1.0},
}
_WEIGHTED = {"anticipatory": 0.3, "anticipatory_halve_after": 600, "response_share": 0.4}
_WINDOW = {"dqn": {"epsilon": 0.06}}  # its average imitates the exploring moves too
# Tasks an iteration, the networks' width, and the Q-network's updates an iteration and rate.
_SCALES = {
    "small": (2, 64, 10, 5e-3),
    "medium": (8, 64, 24, 1e-2),
    "large": (8, 128, 24, 3e-3),
    "huge": (8, 128, 32, 3e-3),
}


class NFSPConfig(SampledConfig):
    anticipatory: Share = 0.1  # eta: the response's share in the opponent that is responded to
    anticipatory_halve_after: Count | None = None  # eta is divided by 1 + iteration / this
    response_share: Share | None = None  # of the episodes that a seat plays; None follows eta
    dqn: DQNConfig = DQNConfig()
    average: AverageConfig = AverageConfig()

    def evaluate_every(self, iterations: float) -> int:
        return 10

    def tuned(self, game: Game) -> dict[str, Any]:
        size, replay = game_size(game), self.replay_on(game)
        if replay == "pooled":
            return merge(_ANY_POOLED, _POOLED.get(size, {}))
        tasks, width, updates, rate = _SCALES[size]
        hidden, decisions = [width, width], affordable(game, 62_500 * tasks)
        sized = {
            "replay": replay,
            "episodes_per_iteration": tasks * games_at_once(game),
            "dqn": {
                "hidden": hidden,
                "memory": decisions,
                "updates": updates,
                "learning_rate": rate,
            },
            "average": {"hidden": hidden, "memory": decisions, "updates": updates // 2},
        }
        return merge(merge(_MINIBATCH, sized), _WEIGHTED if replay == "weighted" else _WINDOW)
