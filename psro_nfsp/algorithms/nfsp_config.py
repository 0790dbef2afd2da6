"""NFSP's settings. docs/nfsp.md explains them."""

from typing import Any

from psro_nfsp.algorithms.config import AlgorithmConfig, GameSize, game_size
from psro_nfsp.games.live import Game, affordable, games_at_once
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
_MINIBATCH = {
    "dqn": {"epsilon": 0.15, "learning_rate": 3e-3, "momentum": 0.9, "target_update": 20},
    "average": {"learning_rate": 3e-3, "recency": 1.0},
}
_WEIGHTED = {"anticipatory": 0.1, "response_share": 0.35}
# Tasks an iteration, the networks' width, and each network's updates an iteration.
_SCALES = {"small": (2, 64, 12), "medium": (8, 64, 24), "large": (8, 128, 24), "huge": (8, 128, 24)}


class NFSPConfig(AlgorithmConfig):
    anticipatory: Share = 0.1  # eta: the response's share in the opponent that is responded to
    anticipatory_halve_after: Count | None = None  # eta is divided by 1 + iteration / this
    response_share: Share | None = None  # of the episodes that a seat plays; None follows eta
    dqn: DQNConfig = DQNConfig()
    average: AverageConfig = AverageConfig()

    def tuned(self, game: Game) -> dict[str, Any]:
        size, replay = game_size(game), self.replay_on(game)
        if replay == "pooled":
            return merge(_ANY_POOLED, _POOLED.get(size, {}))
        tasks, width, updates = _SCALES[size]
        network = {"hidden": [width, width], "updates": updates, "halve_after": 200 * updates}
        sized = {
            "replay": replay,
            "episodes_per_iteration": tasks * games_at_once(game),
            "dqn": network | {"memory": affordable(game, 2_000_000)},
            "average": network | {"memory": affordable(game, 50_000 * tasks)},
        }
        return merge(_MINIBATCH, sized) | (_WEIGHTED if replay == "weighted" else {})
