"""What every algorithm offers, so that budgets, logging and checkpoints are written once."""

import contextlib
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from psro_nfsp.archive import State
from psro_nfsp.arrays import Floats
from psro_nfsp.distributed.placement import Actor, Placement
from psro_nfsp.games.compiled import CompiledGame
from psro_nfsp.policies.policy import Policy
from psro_nfsp.seeds import Seed, derive


class Algorithm(ABC):
    """Its random state is its seed and its counters: every draw is seeded by its position."""

    learners: list[Actor]

    def __init__(self, game: CompiledGame, seed: int, placement: Placement) -> None:
        self.game, self.seed, self.placement = game, seed, placement
        self.iteration = 0
        self.episodes = 0  # all that were sampled, for any purpose
        self.samples = 0  # the players' decisions in those episodes
        self.seconds: dict[str, float] = defaultdict(float)  # by phase

    @abstractmethod
    def iterate(self) -> None:
        """Advance one iteration."""

    @abstractmethod
    def next_episodes(self) -> int:
        """How many episodes the next iteration will sample."""

    @abstractmethod
    def tables(self) -> list[Floats]:
        """The current policy, tabulated: what is evaluated."""

    @abstractmethod
    def policy(self) -> Policy:
        """The same policy as the networks or mixtures that it is made of."""

    @abstractmethod
    def metrics(self) -> dict[str, float]:
        """The algorithm's own columns of metrics.csv."""

    def meta_game(self) -> tuple[Floats, list[Floats]] | None:
        """The payoff table and the meta-strategies, if the algorithm has them."""
        return None

    def state(self) -> State:
        return {
            "counters": [self.iteration, self.episodes, self.samples],
            "seconds": self.seconds,
            "learners": self._ask_learners("state"),
        }

    def restore(self, state: State) -> None:
        self.iteration, self.episodes, self.samples = state["counters"]
        self.seconds.update(state["seconds"])
        pairs = zip(self.learners, state["learners"], strict=True)
        self.placement.get([learner.call("restore", saved) for learner, saved in pairs])

    def _ask_learners(self, method: str) -> list[Any]:
        return self.placement.get([learner.call(method) for learner in self.learners])

    def _seed(self, *position: int | str) -> Seed:
        return derive(self.seed, self.iteration, *position)

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - start
