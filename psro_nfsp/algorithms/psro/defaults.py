"""PSRO's tuned values, by the game's size."""

from typing import Any

from psro_nfsp.algorithms.config import GameSize, game_size
from psro_nfsp.common.settings import merge
from psro_nfsp.games.live import Game, affordable, games_at_once

_CELLS = 100_000  # that a default run's table grows to, at most
_POOLED: dict[GameSize, dict[str, Any]] = {
    "small": {
        "episodes_per_iteration": 10_000,
        "growth": 0.01,
        "dqn": {"learning_rate": 1e-3, "momentum": 0.0, "halve_after": 500},
    },
    "medium": {"episodes_per_iteration": 50_000, "growth": 0.005, "anytime": {"steps": 10}},
    "large": {
        "episodes_per_iteration": 50_000,
        "growth": 0.005,
        "dqn": {"updates": 5, "flatten": 0.7},
        "anytime": {"rate": 1.0},
    },
}
_WEIGHTED = {
    "payoffs": "none",
    "smoothing": 0.002,
    "anytime": {"rate": 0.3, "newcomer": 2.0},
    "dqn": {"epsilon": 0.2, "learning_rate": 3e-3, "target_update": 10, "polyak": 0.003},
}
WINDOW = {
    "payoffs": "simulated",
    "episodes_per_iteration": 20_000,
    "rounds": 10,
    "dqn": {
        "epsilon": 0.2,
        "learning_rate": 3e-3,
        "updates": 30,
        "memory": 20_000,
        "target_update": 30,
    },
}
# Rounds an iteration, tasks for each seat in a round, the networks' width, updates a round,
# and updates until the learning rate has halved.
_SCALES = {
    "small": (2, 2, 64, 20, 1_000),
    "medium": (3, 5, 64, 30, 5_000),
    "large": (3, 5, 128, 30, 5_000),
    "huge": (3, 4, 128, 30, 5_000),
}


def most_iterations(game: Game) -> int:
    return max(int(_CELLS ** (1 / max(game.num_players, 2))), 2)


def pooled(game: Game, anytime: bool) -> dict[str, Any]:
    size = game_size(game)
    keys = _POOLED.get(size, _POOLED["large"])
    if anytime:
        return keys | {"smoothing": 0.005 if size == "small" else 0.02}
    if (longer := 1 / keys["growth"] / most_iterations(game)) > 1:
        episodes = int(longer * keys["episodes_per_iteration"])
        keys = keys | {"episodes_per_iteration": episodes, "growth": longer * keys["growth"]}
    # One network is the whole response, so it trains for longer.
    return merge(keys, {"smoothing": 0.1, "dqn": {"updates": 40}})


def weighted(game: Game, keeps_table: bool) -> dict[str, Any]:
    rounds, tasks, width, updates, halve_after = _SCALES[game_size(game)]
    network = {"hidden": [width, width], "updates": updates}
    sized: dict[str, Any] = {"replay": "weighted"}
    sized["dqn"] = network | {"memory": affordable(game, 2_000_000), "halve_after": halve_after}
    if keeps_table:  # which grows with a power of the iterations, so those are fewer and longer
        rounds, sized = 5 * rounds, sized | {"payoffs": "simulated", "smoothing": 0.1}
    episodes = rounds * game.num_players * tasks * games_at_once(game)
    return merge(_WEIGHTED, sized | {"rounds": rounds, "episodes_per_iteration": episodes})


def ppo(game: Game, keeps_table: bool) -> dict[str, Any]:
    """A policy that has become sure of itself is slow to change its mind, so each starts afresh."""
    _, tasks, width, _, _ = _SCALES[game_size(game)]
    rounds, each = 20, tasks * games_at_once(game) // 2
    return {
        "replay": "weighted",
        "payoffs": "simulated" if keeps_table else "none",
        "warm_start": False,
        "rounds": rounds,
        "episodes_per_iteration": rounds * game.num_players * each,
        "ppo": {"hidden": [width, width]},
    }
