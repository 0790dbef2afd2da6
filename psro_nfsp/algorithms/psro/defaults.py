"""PSRO's tuned values for each kind of oracle, by the game's size."""

from typing import NamedTuple

from psro_nfsp.algorithms.config import GameSize, actor_critic_defaults, game_size
from psro_nfsp.common.settings import Keys, merge
from psro_nfsp.games.game import Game

_MAX_CELLS = 100_000  # the largest payoff table that a default run builds
_MAX_ROLLING_CELLS = 512  # the same for a table that is estimated anew in every iteration

_POOLED_BY_SIZE: dict[GameSize, Keys] = {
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

WINDOW: Keys = {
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


class _MinibatchScale(NamedTuple):
    rounds: int  # in an iteration
    tasks: int  # rollout tasks for each player in a round
    width: int  # of the hidden layers
    updates: int  # in a round
    halve_after: int  # updates until the learning rate has halved


_MINIBATCH_SCALES: dict[GameSize, _MinibatchScale] = {
    "small": _MinibatchScale(rounds=2, tasks=2, width=64, updates=20, halve_after=1_000),
    "medium": _MinibatchScale(rounds=3, tasks=5, width=64, updates=30, halve_after=5_000),
    "large": _MinibatchScale(rounds=3, tasks=5, width=128, updates=30, halve_after=5_000),
    "huge": _MinibatchScale(rounds=3, tasks=4, width=128, updates=30, halve_after=5_000),
}


def max_iterations(game: Game) -> int:
    """How many members each population can have before the payoff table is too large."""
    return max(int(_MAX_CELLS ** (1 / max(game.num_players, 2))), 2)


def population_exploitability_every(game: Game) -> int:
    """The iterations between measurements of population exploitability, or 0 for never.

    Each takes a linear program over the whole game, so larger games have it rarely or never.
    """
    if not game.is_two_player_constant_sum:
        return 0
    return {"small": 1, "medium": 25}.get(game_size(game), 0)


def actor_critic(game: Game, keeps_table: bool, levels: int) -> Keys:
    """Iterations are short, as a response that trains for long moves far from an equilibrium.

    In a small game it gets there even in a short one, unless it anticipates the other responses.
    """
    rounds = 10
    is_anticipatory = game_size(game) != "huge"
    keys = actor_critic_defaults(game, rounds * levels) | {
        "oracle": "actor_critic",
        "payoffs": "adaptive" if keeps_table else "none",
        "rounds": rounds,
        "response_share": 0.5 if is_anticipatory else 0.2,
        "anticipatory": is_anticipatory,
    }
    if levels > 1:
        return keys
    members_that_fit = int(_MAX_ROLLING_CELLS ** (1 / game.num_players) + 1e-9)
    return keys | {"max_members": min(max(members_that_fit, 3), 8), "latest_share": 0.5}


def pooled(game: Game, is_anytime: bool) -> Keys:
    size = game_size(game)
    keys = _POOLED_BY_SIZE.get(size, _POOLED_BY_SIZE["large"])
    if is_anytime:
        return keys | {"smoothing": 0.005 if size == "small" else 0.02}

    # The default budget takes about 1 / growth iterations. With many players that would make too
    # large a table, so the iterations become fewer and longer.
    stretch = 1 / keys["growth"] / max_iterations(game)
    if stretch > 1:
        keys = keys | {
            "episodes_per_iteration": int(stretch * keys["episodes_per_iteration"]),
            "growth": stretch * keys["growth"],
        }
    # Anytime trains its response in several steps. Here there is one, so it gets more updates.
    return merge(keys, {"smoothing": 0.1, "dqn": {"updates": 40}})


def weighted(game: Game, keeps_table: bool) -> Keys:
    scale = _MINIBATCH_SCALES[game_size(game)]
    # A payoff table has about iterations^players cells, so a run that keeps one takes fewer and
    # longer iterations.
    rounds = 5 * scale.rounds if keeps_table else scale.rounds
    return {
        "replay": "weighted",
        "payoffs": "simulated" if keeps_table else "none",
        "smoothing": 0.1 if keeps_table else 0.002,
        "rounds": rounds,
        "episodes_per_iteration": rounds * game.num_players * scale.tasks * game.episodes_per_task,
        "anytime": {"rate": 0.3, "newcomer": 2.0},
        "dqn": {
            "hidden": [scale.width, scale.width],
            "updates": scale.updates,
            "memory": game.affordable_memory(2_000_000),
            "halve_after": scale.halve_after,
            "epsilon": 0.2,
            "learning_rate": 3e-3,
            "target_update": 10,
            "polyak": 0.003,
        },
    }


def ppo(game: Game, keeps_table: bool) -> Keys:
    """A policy that has become nearly deterministic learns slowly, so each response starts anew."""
    scale = _MINIBATCH_SCALES[game_size(game)]
    rounds = 20
    episodes_per_batch = scale.tasks * game.episodes_per_task // 2
    return {
        "replay": "weighted",
        "payoffs": "simulated" if keeps_table else "none",
        "warm_start": False,
        "rounds": rounds,
        "episodes_per_iteration": rounds * game.num_players * episodes_per_batch,
        "ppo": {"hidden": [scale.width, scale.width]},
    }
