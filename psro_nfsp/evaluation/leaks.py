"""Where an opponent loses the most to a response.

Each episode's return is charged to the opponent's last decision in it. The losses of all its
situations therefore add up to what it loses in all.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.activity import activity
from psro_nfsp.common.arrays import single_threaded
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.evaluation.matches import default_episodes, in_one_game
from psro_nfsp.games.game import Game
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.batched_rollouts import RolloutTask, play_task, replay, rollout_tasks

_NUM_LEAKS = 10
_LEAST_EPISODES = 5  # in which a situation must have come up

Situation = tuple[int, str, str]  # the player, its information state, and the name of its action


@dataclass(frozen=True)
class Leak:
    """The figures are from sampled episodes."""

    player: int
    infostate: str
    action: str
    frequency: float  # the share of all episodes in which this was its last decision
    mean_return: float  # the opponent's, in those episodes
    loss: float  # what that takes from its mean return over all episodes


@activity("Finding where the opponent loses")
@single_threaded()
def find_leaks(response: Policy, opponent: Policy, seed: Seed) -> list[Leak]:
    """The costliest situations first. The response takes each seat equally often."""
    (response, opponent), _ = in_one_game([response, opponent], prefers_sampling=True)
    game = response.game
    if not game.is_replayable:
        return []
    episodes = default_episodes(game)
    returns: dict[Situation, list[float]] = defaultdict(list)
    for seat, own in enumerate(response.behaviours()):
        behaviours = opponent.behaviours()
        behaviours[seat] = own
        for task in rollout_tasks(game, behaviours, episodes, derive_seed(seed, seat)):
            for situation, earned in _last_decisions(game, behaviours, task, seat):
                returns[situation].append(earned)

    total = game.num_players * episodes
    leaks = [
        Leak(*situation, len(earned) / total, float(np.mean(earned)), -sum(earned) / total)
        for situation, earned in returns.items()
        if len(earned) >= _LEAST_EPISODES and sum(earned) < 0
    ]
    return sorted(leaks, key=lambda leak: -leak.loss)[:_NUM_LEAKS]


def _last_decisions(
    game: Game, behaviours: list[BehaviourPolicy], task: RolloutTask, responses_seat: int
) -> Iterator[tuple[Situation, float]]:
    batch = play_task(game, behaviours, task)
    steps = batch.steps
    is_wanted = steps["last"] & (steps["player"] != responses_seat)
    for simulation, player, moving, rows in replay(game, batch, task.seed):
        wanted = is_wanted[rows]
        seen = simulation.observe(moving[wanted], player)
        actions = steps["action"][rows[wanted]].tolist()
        for row, action, episode in zip(seen.rows.tolist(), actions, moving[wanted], strict=True):
            situation = player, seen.key(row), seen.action_names(row)[action]
            yield situation, float(batch.returns[player, episode])
