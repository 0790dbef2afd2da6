"""Picking one of an iteration's rollout tasks, for the log of training episodes."""

from typing import Any

import numpy as np

from psro_nfsp.common.seeds import Seed
from psro_nfsp.distributed.futures import Future
from psro_nfsp.simulation.stored_tasks import StoredTask


class TaskSample:
    """A reservoir that holds one task. Every episode is equally likely to be in it."""

    task: StoredTask[Any]
    batch: Future[Any]  # the very episodes that the learners were given for that task

    def __init__(self, seed: Seed) -> None:
        self.episodes_offered = 0
        self._rng = np.random.default_rng(seed)

    def wants(self, episodes: int) -> bool:
        """Offer a task of this many episodes. If it is wanted, the caller has to `keep` it."""
        self.episodes_offered += episodes
        return self._rng.random() * self.episodes_offered < episodes

    def keep(self, task: StoredTask[Any], batch: Future[Any]) -> None:
        self.task = task
        self.batch = batch
