"""NFSP's tuned values for each kind of response and replay, by the game's size."""

from typing import NamedTuple

from psro_nfsp.algorithms.config import GameSize, actor_critic_defaults, game_size
from psro_nfsp.common.settings import Keys, merge
from psro_nfsp.games.game import Game

_POOLED_BY_SIZE: dict[GameSize, Keys] = {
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


class _MinibatchScale(NamedTuple):
    tasks: int  # rollout tasks in an iteration
    width: int  # of the hidden layers
    updates: int  # of the Q-network in an iteration
    learning_rate: float  # of the Q-network


_MINIBATCH_SCALES: dict[GameSize, _MinibatchScale] = {
    "small": _MinibatchScale(tasks=2, width=64, updates=10, learning_rate=5e-3),
    "medium": _MinibatchScale(tasks=8, width=64, updates=24, learning_rate=1e-2),
    "large": _MinibatchScale(tasks=8, width=128, updates=24, learning_rate=3e-3),
    "huge": _MinibatchScale(tasks=8, width=128, updates=32, learning_rate=3e-3),
}


def actor_critic(game: Game) -> Keys:
    """An actor-critic moves gradually, so an opponent that lags far behind makes it overshoot.

    That is why η is large, and why the average leans heavily on recent responses.
    """
    return actor_critic_defaults(game) | {
        "response": "actor_critic",
        "anticipatory": 0.7,
        "average": {
            "hidden": [128, 128],
            "optimizer": "soap",
            "learning_rate": 0.01,
            "momentum": 0.5,
            "halve_after": 600,
            "batch_size": 3_072,
            "updates": 1,
            "flatten": 0.5,
            "recency": 20.0,
            "memory": game.affordable_memory(150_000, with_targets=True),
            "polyak": 0.02,
        },
    }


def pooled(game: Game) -> Keys:
    any_size = {"anticipatory": 0.2, "anticipatory_halve_after": 100, "response_share": 0.7}
    return merge(any_size, _POOLED_BY_SIZE.get(game_size(game), {}))


def weighted(game: Game) -> Keys:
    keys = {
        "replay": "weighted",
        "anticipatory": 0.3,
        "anticipatory_halve_after": 600,
        "response_share": 0.4,
        "dqn": {"epsilon": 0.3},
    }
    return merge(_minibatch(game), keys)


def window(game: Game) -> Keys:
    """ε is small here, because the average policy imitates the exploring moves too."""
    return merge(_minibatch(game), {"replay": "window", "dqn": {"epsilon": 0.06}})


def _minibatch(game: Game) -> Keys:
    scale = _MINIBATCH_SCALES[game_size(game)]
    hidden = [scale.width, scale.width]
    memory = game.affordable_memory(62_500 * scale.tasks)
    return {
        "episodes_per_iteration": scale.tasks * game.episodes_per_task,
        "dqn": {
            "hidden": hidden,
            "memory": memory,
            "updates": scale.updates,
            "learning_rate": scale.learning_rate,
            "halve_after": 8_000,
            "target_update": 5,
            "polyak": 0.003,
        },
        "average": {
            "hidden": hidden,
            "memory": memory,
            "updates": scale.updates // 2,
            "halve_after": 2_000,
            "recency": 1.0,
        },
    }
