"""Timing a game's simulator."""

import time
import weakref

from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.games.game import Game
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks

_LONG_ENOUGH = 0.2  # seconds

_measured: "weakref.WeakKeyDictionary[Game, float]" = weakref.WeakKeyDictionary()


def seconds_per_episode(game: Game) -> float:
    """Of random play in one process. A compiled game's take next to no time."""
    if game.plays_tables:
        return 0.0
    if game not in _measured:
        _measured[game] = _measure(game)
    return _measured[game]


def _measure(game: Game) -> float:
    behaviours = Policy.uniform(game).behaviours()
    count = 1  # which may include compiling the simulator
    while True:
        start = time.perf_counter()
        for task in rollout_tasks(game, behaviours, count, derive_seed(count)):
            play_task(game, behaviours, task)
        seconds = time.perf_counter() - start
        if count >= game.episodes_per_task or (count > 1 and seconds > _LONG_ENOUGH):
            return seconds / count
        count *= 2
