"""NFSP's recipes: the table at the end lists them, and `choose_recipe` picks one."""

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
)
from psro_nfsp.common.draft import Draft
from psro_nfsp.common.settings import Keys
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import DQN_MINIBATCH_KEYS, DQN_POOL_KEYS

# The keys that only one learner has. Setting one chooses that learner, if the user names none.
_ACTOR_CRITIC_KEYS = "actor_critic", "share_networks"
_DQN_KEYS = "replay", "dqn", "response_share", "epsilon_power", "learn_every"
_OWN_KEYS: dict[LearnerName, tuple[str, ...]] = {
    "actor_critic": _ACTOR_CRITIC_KEYS,
    "dqn": _DQN_KEYS,
}


def choose_recipe(draft: Draft, game: Game, source_learner: SourceLearner) -> None:
    if "response" not in draft.given:
        learner, reason = choose_learner(draft, game, _OWN_KEYS, source_learner)
        draft.fill(reason, {"response": learner})
    if draft["response"] == "dqn":
        fill_replay(draft, game)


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


def _fill_pooled(draft: Draft, game: Game) -> None:
    any_size = {"anticipatory": 0.2, "anticipatory_halve_after": 100, "response_share": 0.7}
    draft.fill(FOR_ANY_GAME, any_size)
    draft.fill(for_size(game), _POOLED_BY_SIZE.get(game_size(game), {}))


def _fill_weighted(draft: Draft, game: Game) -> None:
    _fill_minibatch(draft, game)
    keys = {
        "anticipatory": 0.3,
        "anticipatory_halve_after": 600,
        "response_share": 0.4,
        "dqn": {"epsilon": 0.3},
    }
    draft.fill(FOR_ANY_GAME, keys)


def _fill_window(draft: Draft, game: Game) -> None:
    """ε is small here, because the average policy imitates the exploring moves too."""
    _fill_minibatch(draft, game)
    draft.fill(FOR_ANY_GAME, {"dqn": {"epsilon": 0.06}})


def _fill_minibatch(draft: Draft, game: Game) -> None:
    any_size = {
        "dqn": {"halve_after": 8_000, "target_update": 5, "polyak": 0.003},
        "average": {"halve_after": 2_000, "recency": 1.0},
    }
    draft.fill(FOR_ANY_GAME, any_size)

    scale = _MINIBATCH_SCALES[game_size(game)]
    network = {
        "hidden": [scale.width, scale.width],
        "memory": game.affordable_memory(62_500 * scale.tasks),
    }
    by_size = {
        "episodes_per_iteration": scale.tasks * game.episodes_per_task,
        "dqn": network | {"updates": scale.updates, "learning_rate": scale.learning_rate},
        "average": network | {"updates": scale.updates // 2},
    }
    draft.fill(for_size(game), by_size)


def _fill_actor_critic(draft: Draft, game: Game) -> None:
    """An actor-critic moves gradually, so an opponent that lags far behind makes it overshoot.

    That is why η is large, and why the average leans heavily on recent responses. The response
    then mostly plays itself, and with η = 1 it would be `mmd`.
    """
    fill_actor_critic(draft, game)
    average = {
        "hidden": [128, 128],
        "optimizer": "soap",
        "learning_rate": 0.01,
        "momentum": 0.5,
        "halve_after": 600,
        "batch_size": 3_072,
        "updates": 1,
        "flatten": 0.5,
        "recency": 20.0,
        "polyak": 0.02,
    }
    draft.fill(FOR_ANY_GAME, {"anticipatory": 0.7, "average": average})
    memory = game.affordable_memory(150_000, with_targets=True)
    draft.fill("150,000 decisions, or fewer if their rows are wide", {"average.memory": memory})


def _every_tenth(iterations: float) -> int:
    return 10


_UNUSED_IN_MINIBATCHES = *_ACTOR_CRITIC_KEYS, *DQN_POOL_KEYS, "average.flatten", "average.polyak"

RECIPES = (
    Recipe(
        "pooled",
        title="Pooled NFSP, a model-based variant",
        named_by={"response": "dqn", "replay": "pooled"},
        loop="nfsp.pooled:PooledNFSP",
        fill=_fill_pooled,
        evaluate_every=_every_tenth,
        unused=(
            *_ACTOR_CRITIC_KEYS,
            *DQN_MINIBATCH_KEYS,
            *("learn_every", "average.memory", "average.polyak"),
        ),
    ),
    Recipe(
        "weighted",
        title="a variant of NFSP that re-weights old episodes",
        named_by={"response": "dqn", "replay": "weighted"},
        loop="nfsp.minibatch:MinibatchNFSP",
        fill=_fill_weighted,
        evaluate_every=_every_tenth,
        unused=_UNUSED_IN_MINIBATCHES,
    ),
    Recipe(
        "window",
        title="NFSP with the paper's memories",
        named_by={"response": "dqn", "replay": "window"},
        loop="nfsp.minibatch:MinibatchNFSP",
        fill=_fill_window,
        evaluate_every=_every_tenth,
        unused=_UNUSED_IN_MINIBATCHES,
    ),
    Recipe(
        "actor_critic",
        title="Actor-critic NFSP, a variant close to mmd",
        label="actor-critic nfsp",
        named_by={"response": "actor_critic"},
        loop="nfsp.actor_critic:ActorCriticNFSP",
        fill=_fill_actor_critic,
        evaluate_every=_every_tenth,
        unused=_DQN_KEYS,
        can_be_sharded=True,
    ),
)
