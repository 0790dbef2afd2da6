"""What every algorithm offers, so that budgets, logging and checkpoints are written once."""

import contextlib
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.placement import Actor, Placement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.payoff_table import PayoffTable
from psro_nfsp.games.live import Game
from psro_nfsp.policies.behaviour import BehaviourPolicy, behaviours_of
from psro_nfsp.policies.growing_table import Lookup
from psro_nfsp.policies.policy import Policy, Training


@dataclass(frozen=True)
class MetaGame:
    payoffs: PayoffTable  # empty if the meta-solver needs none
    strategies: list[Floats]  # [P][K_p]


class Algorithm(ABC):
    """Its random state is its seed and its counters: every draw is seeded by its position."""

    learners: list[Actor]
    rollouts: Rollouts  # unless it samples nothing

    def __init__(self, game: Game, seed: int, placement: Placement) -> None:
        self.game, self.seed, self.placement = game, seed, placement
        self.seats = range(game.num_players)
        self.iteration = 0
        self.converged = False  # so that more iterations would change nothing
        self.episodes = 0  # all that were sampled, for any purpose
        self.samples = 0  # the players' decisions in those episodes
        self.seconds: dict[str, float] = defaultdict(float)  # by phase

    @abstractmethod
    def iterate(self) -> None:
        """Advance one iteration."""

    @abstractmethod
    def next_episodes(self) -> int:
        """How many episodes the next iteration will sample, at most."""

    @abstractmethod
    def policy(self) -> Policy:
        """The current policy, as the networks or mixtures that it is made of."""

    def tables(self) -> list[Floats]:
        """The same, for exact evaluation."""
        return self.policy().tables()

    def sides(self) -> list[BehaviourPolicy]:
        """The same, for approximate evaluation."""
        return behaviours_of(self.policy())

    @abstractmethod
    def metrics(self) -> dict[str, float]:
        """The algorithm's own columns of metrics.csv."""

    def training(self) -> Training:
        """What is saved beside the policy."""
        return Training(self.iteration)

    def mixture(self) -> Policy | None:
        """What ARMAC plays while it learns, which is evaluated beside its policy."""
        return None

    def start_from(self, strategies: list[Lookup], regrets: list[Lookup], iterations: int) -> None:
        """For a tabular solver: go on as if that many iterations had given this average."""
        raise NotImplementedError

    def meta_game(self) -> MetaGame | None:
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
        self._tell_learners("restore", lambda k: [state["learners"][k]])

    def _ask_learners(self, method: str, *arguments: Any) -> list[Any]:
        return self._tell_learners(method, lambda k: arguments)

    def _tell_learners(self, method: str, arguments: Callable[[int], Sequence[Any]]) -> list[Any]:
        """Call all learners at once, the kth with `arguments(k)`, and return their answers."""
        calls = [learner.call(method, *arguments(k)) for k, learner in enumerate(self.learners)]
        return self.placement.get(calls)

    def _seed(self, *position: int | str) -> Seed:
        return derive_seed(self.seed, self.iteration, *position)

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - start
