"""PSRO's recipes: the table at the end lists them, and `choose_recipe` picks one.

A recipe is a kind of oracle, with the meta-solver, the payoffs and the values that suit it. The
loop is chosen apart from it, by `PSROConfig.variant`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from psro_nfsp.algorithms.actor_critics.recipes import fill_actor_critic
from psro_nfsp.algorithms.recipe import (
    FOR_ANY_GAME,
    GameSize,
    LearnerName,
    Recipe,
    SourceLearner,
    choose_learner,
    fill_replay,
    for_size,
    game_size,
    usual_limit,
)
from psro_nfsp.common.draft import Draft
from psro_nfsp.common.settings import Keys
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import DQN_MINIBATCH_KEYS, DQN_POOL_KEYS
from psro_nfsp.populations.config import SOLVERS_WITHOUT_TABLE
from psro_nfsp.populations.plugins import is_joint_solver

_MAX_CELLS = 100_000  # the largest payoff table that a default run builds
_MAX_ROLLING_CELLS = 512  # the same for a table that is estimated anew in every iteration
_SHORT_ROUNDS = 10  # in an iteration of an actor-critic, in Rolling and Pipeline PSRO
_LONG_ROUNDS = 100  # in an iteration of plain PSRO, which keeps every response
_IMITATION_TASKS = 20

# The keys that only one learner has. Setting one chooses that learner, if the user names none.
_ROLLING_KEYS = "max_members", "latest_share"
_ACTOR_CRITIC_KEYS = "actor_critic", "share_networks", "anticipatory", "rolling", *_ROLLING_KEYS
_DQN_KEYS = "replay", "dqn"
_OWN_KEYS: dict[LearnerName, tuple[str, ...]] = {
    "actor_critic": _ACTOR_CRITIC_KEYS,
    "dqn": (*_DQN_KEYS, "anytime"),
}


def choose_recipe(draft: Draft, game: Game, source_learner: SourceLearner) -> None:
    if draft.given.get("meta_solver") == "anytime":
        draft.fill("you set meta_solver: anytime, which the actor-critic lacks", {"oracle": "dqn"})
    elif "oracle" not in draft.given:
        learner, reason = choose_learner(draft, game, _OWN_KEYS, source_learner)
        draft.fill(reason, {"oracle": learner})

    is_joint = is_joint_solver(draft["meta_solver"])
    if draft["oracle"] == "dqn" and is_joint and not game.plays_tables:
        draft.fill("weighted replay cannot re-weight to a joint distribution", {"replay": "window"})
    elif draft["oracle"] == "dqn":
        fill_replay(draft, game)
    elif draft["oracle"] == "actor_critic" and is_joint:
        draft.fill("Joint PSRO keeps every response", {"rolling": False})
    elif draft["oracle"] == "actor_critic" and draft["pipeline.levels"] > 1:
        draft.fill("a pipeline has its own loop", {"rolling": False})
    elif draft["oracle"] == "actor_critic":
        draft.fill("an actor-critic does best in many short iterations", {"rolling": True})


# What all recipes share.


def _fill_meta_game(draft: Draft, game: Game, meta_solver: str) -> None:
    """`meta_solver` is the one that suits the oracle in a two-player zero-sum game."""
    if draft["anytime.self_play"]:
        draft.fill("Self-Play PSRO builds on Anytime PSRO", {"meta_solver": "anytime"})
    elif not game.is_two_player_constant_sum:
        draft.fill("the game is not two-player zero-sum", {"meta_solver": "regret_matching"})
    elif draft["pipeline.levels"] > 1:
        draft.fill("a pipeline needs a payoff table", {"meta_solver": "nash"})
    else:
        draft.fill("the recipe, for a two-player zero-sum game", {"meta_solver": meta_solver})

    # Each measurement takes a linear program over the whole game.
    if game.is_two_player_constant_sum:
        every = {"small": 1, "medium": 25}.get(game_size(game), 0)
        draft.fill(for_size(game), {"population_exploitability_every": every})


def _needs_table(draft: Draft) -> bool:
    return draft["meta_solver"] not in SOLVERS_WITHOUT_TABLE or draft["pipeline.levels"] > 1


def _fill_payoffs(draft: Draft, payoffs: str) -> None:
    if _needs_table(draft):
        draft.fill("the recipe, for a meta-solver that needs a table", {"payoffs": payoffs})
    else:
        draft.fill("the meta-solver needs no table", {"payoffs": "none"})


def _max_iterations(game: Game) -> int:
    """How many members each population can have before the payoff table is too large."""
    return max(int(_MAX_CELLS ** (1 / max(game.num_players, 2))), 2)


# Q-networks and PPO.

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

_WINDOW: Keys = {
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


def _fill_pooled(draft: Draft, game: Game) -> None:
    _fill_meta_game(draft, game, "anytime")
    size = game_size(game)
    by_size = _POOLED_BY_SIZE.get(size, _POOLED_BY_SIZE["large"])
    draft.fill(for_size(game), by_size)
    draft.fill("the pool gives them at no cost", {"payoffs": "pooled"})
    if draft["meta_solver"] == "anytime":
        draft.fill(for_size(game), {"smoothing": 0.005 if size == "small" else 0.02})
        return

    # Anytime trains its response in several steps. Here there is one, so it gets more updates.
    if is_joint_solver(draft["meta_solver"]):
        draft.fill("as in Joint PSRO's paper", {"smoothing": 0.0})
    reason = "the recipe, for a meta-solver other than anytime"
    draft.fill(reason, {"smoothing": 0.1, "dqn": {"updates": 40}})
    # The default budget takes about 1 / growth iterations.
    stretch = 1 / by_size["growth"] / _max_iterations(game)
    if stretch > 1:
        longer = {
            "episodes_per_iteration": int(stretch * by_size["episodes_per_iteration"]),
            "growth": stretch * by_size["growth"],  # the share of all episodes so far
        }
        draft.fill("fewer and longer iterations keep the table of many players small", longer)


def _fill_weighted(draft: Draft, game: Game) -> None:
    _fill_meta_game(draft, game, "anytime")
    _fill_payoffs(draft, "simulated")
    any_size = {
        "anytime": {"rate": 0.3, "newcomer": 2.0},
        "dqn": {"epsilon": 0.2, "learning_rate": 3e-3, "target_update": 10, "polyak": 0.003},
    }
    draft.fill(FOR_ANY_GAME, any_size)

    scale = _MINIBATCH_SCALES[game_size(game)]
    dqn = {
        "hidden": [scale.width, scale.width],
        "updates": scale.updates,
        "memory": game.affordable_memory(2_000_000),
        "halve_after": scale.halve_after,
    }
    draft.fill(for_size(game), {"dqn": dqn})

    # A payoff table has about iterations^players cells, so a run that keeps one takes fewer and
    # longer iterations.
    if _needs_table(draft):
        table, rounds, smoothing = "with", 5 * scale.rounds, 0.1
    else:
        table, rounds, smoothing = "without", scale.rounds, 0.002
    episodes = rounds * game.num_players * scale.tasks * game.episodes_per_task
    draft.fill(
        f"{for_size(game)} {table} a payoff table",
        {"smoothing": smoothing, "rounds": rounds, "episodes_per_iteration": episodes},
    )


def _fill_window(draft: Draft, game: Game) -> None:
    _fill_meta_game(draft, game, "nash")
    draft.fill("the values for replay: window, in any game", _WINDOW)


def _fill_ppo(draft: Draft, game: Game) -> None:
    """A policy that has become nearly deterministic learns slowly, so each response starts anew."""
    if draft["replay"] == "window":
        _fill_window(draft, game)
        return
    _fill_meta_game(draft, game, "nash")
    _fill_payoffs(draft, "simulated")
    rounds = 20
    draft.fill(FOR_ANY_GAME, {"replay": "weighted", "warm_start": False, "rounds": rounds})

    scale = _MINIBATCH_SCALES[game_size(game)]
    episodes_per_batch = scale.tasks * game.episodes_per_task // 2
    by_size = {
        "episodes_per_iteration": rounds * game.num_players * episodes_per_batch,
        "ppo": {"hidden": [scale.width, scale.width]},
    }
    draft.fill(for_size(game), by_size)


# Actor-critics.


def _fill_rolling(draft: Draft, game: Game) -> None:
    """The members are the latest snapshots of one learner, so this is close to `mmd`."""
    _fill_short_iterations(draft, game)
    draft.fill(FOR_ANY_GAME, {"latest_share": 0.5})
    members_that_fit = math.floor(_MAX_ROLLING_CELLS ** (1 / game.num_players) + 1e-9)
    draft.fill(
        f"from 3 to 8, as many as a table of {_MAX_ROLLING_CELLS} cells holds",
        {"max_members": min(max(members_that_fit, 3), 8)},
    )


def _fill_plain_actor_critic(draft: Draft, game: Game) -> None:
    """Each response trains for long against the meta-strategy alone, and is kept for good."""
    if draft["pipeline.levels"] > 1:
        _fill_short_iterations(draft, game)
        return
    _fill_meta_game(draft, game, "nash")
    _fill_payoffs(draft, "adaptive")
    fill_actor_critic(draft, game, _LONG_ROUNDS)
    draft.fill(FOR_ANY_GAME, {"rounds": _LONG_ROUNDS, "response_share": 0.2})


def _fill_short_iterations(draft: Draft, game: Game) -> None:
    """A response that trains for long moves far from an equilibrium.

    In a small game it gets there even in a short iteration, unless it anticipates the others.
    """
    _fill_meta_game(draft, game, "nash")
    _fill_payoffs(draft, "adaptive")
    fill_actor_critic(draft, game, _SHORT_ROUNDS * draft["pipeline.levels"])
    draft.fill(FOR_ANY_GAME, {"rounds": _SHORT_ROUNDS})
    if game_size(game) == "huge":
        draft.fill(for_size(game), {"response_share": 0.2, "anticipatory": False})
    else:
        draft.fill(for_size(game), {"response_share": 0.5, "anticipatory": True})


# Oracles that do not learn.


def _fill_exact(draft: Draft, game: Game) -> None:
    _fill_meta_game(draft, game, "nash")
    draft.fill(FOR_ANY_GAME, {"payoffs": "exact"})


def _fill_own_oracle(draft: Draft, game: Game) -> None:
    if game.plays_tables:
        _fill_exact(draft, game)
        return
    _fill_meta_game(draft, game, "nash")
    _fill_payoffs(draft, "simulated")
    draft.fill(
        "the game is not compiled, so a network has to imitate each response",
        {"imitation_episodes": _IMITATION_TASKS * game.episodes_per_task},
    )


def _limit_without_learning(draft: Draft, game: Game) -> Keys:
    samples_episodes = draft["payoffs"] == "simulated" or draft["imitation_episodes"] > 0
    if samples_episodes:
        return usual_limit(draft, game)
    return {"iterations": min(250, _max_iterations(game))}


@dataclass(frozen=True)
class PSRORecipe(Recipe):
    """In its title, {} stands for the name of the variant, such as "Anytime PSRO"."""

    loop: str = "psro.assembly:build_psro"
    title: str = "{}"
    in_minibatches: bool = True  # its responses are networks; otherwise they are tables
    shares_episodes: bool = False  # one batch serves all players; otherwise each has its own


_UNUSED_IN_MINIBATCHES = *_ACTOR_CRITIC_KEYS, "response_share", "anytime.steps", "anytime.self_play"
_UNUSED_WITHOUT_LEARNING = *_ACTOR_CRITIC_KEYS, *_DQN_KEYS, "ppo", "response_share", "warm_start"

RECIPES = (
    PSRORecipe(
        "pooled",
        title="Pooled {}, a model-based variant",
        named_by={"oracle": "dqn", "replay": "pooled"},
        fill=_fill_pooled,
        unused=(*_ACTOR_CRITIC_KEYS, *DQN_MINIBATCH_KEYS, "ppo"),
        in_minibatches=False,
        shares_episodes=True,
    ),
    PSRORecipe(
        "weighted",
        named_by={"oracle": "dqn", "replay": "weighted"},
        fill=_fill_weighted,
        unused=(*_UNUSED_IN_MINIBATCHES, *DQN_POOL_KEYS, "ppo"),
    ),
    PSRORecipe(
        "window",
        named_by={"oracle": "dqn", "replay": "window"},
        fill=_fill_window,
        unused=(*_UNUSED_IN_MINIBATCHES, *DQN_POOL_KEYS, "ppo"),
    ),
    PSRORecipe(
        "ppo",
        named_by={"oracle": "ppo"},
        fill=_fill_ppo,
        unused=(*_UNUSED_IN_MINIBATCHES, "dqn"),
    ),
    PSRORecipe(
        "rolling",
        title="{}, a variant close to mmd",
        label="rolling psro",
        named_by={"oracle": "actor_critic", "rolling": True},
        fill=_fill_rolling,
        unused=(*_DQN_KEYS, "ppo"),
        shares_episodes=True,
        can_be_sharded=True,
        sync_every=lambda draft: _SHORT_ROUNDS,  # as each iteration needs the mean weights anyway
    ),
    PSRORecipe(
        "actor_critic",
        named_by={"oracle": "actor_critic", "rolling": False},
        fill=_fill_plain_actor_critic,
        unused=(*_DQN_KEYS, *_ROLLING_KEYS, "ppo"),
        shares_episodes=True,
        can_be_sharded=True,
    ),
    PSRORecipe(
        "exact",
        named_by={"oracle": "exact"},
        fill=_fill_exact,
        limit=_limit_without_learning,
        unused=_UNUSED_WITHOUT_LEARNING,
        in_minibatches=False,
        has_networks=False,
        learns_from_episodes=False,
    ),
    PSRORecipe(
        "own_oracle",  # any other value of `oracle` is one that the user has registered
        fill=_fill_own_oracle,
        limit=_limit_without_learning,
        unused=_UNUSED_WITHOUT_LEARNING,
        in_minibatches=False,
        has_networks=False,
        learns_from_episodes=False,
    ),
)
