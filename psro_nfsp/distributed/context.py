"""What all parts of a running algorithm share."""

import contextlib
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.placement import Actor, Placement
from psro_nfsp.games.game import Game
from psro_nfsp.learning.spec import LearnerSpec, PolicySpec
from psro_nfsp.policies.modules.network import Architecture
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.cuts import Cuts

Role = TypeVar("Role")
Settings = TypeVar("Settings")


class Context:
    """The game, the place to start actors, and the run's counters.

    Every seed is derived from the run's seed, the iteration and a purpose, so a checkpoint does not
    need the state of any random generator.
    """

    def __init__(
        self,
        game: Game,
        seed: int,
        device: str,
        placement: Placement,
        shards: int = 1,
        architecture: Architecture | None = None,
        sync_every: int = 1,
        given_policies: Mapping[str, Policy] | None = None,
    ) -> None:
        self.game = game
        self.seed = seed
        self.device = device
        self.placement = placement
        self.shards = shards  # how many processes share each learner's episodes
        self.sync_every = sync_every  # the rounds between those shards' meetings
        self.architecture = architecture  # of the networks; None stands for perceptrons
        self.given_policies = given_policies or {}  # the user's opponents or members, by label
        self.players = range(game.num_players)
        self.iteration = 0  # the number of finished iterations
        self.head_start = 0  # iterations that a warm start stands for, by which schedules are ahead
        self.episodes = 0  # sampled so far, not counting those for evaluation
        self.samples = 0  # the players' decisions in those episodes
        # In an enumerated game the share of cut episodes is computed, and so is not counted.
        self.counts_cuts = bool(game.cut_off) and game.tree is None
        self.cuts = Cuts()
        self.seconds: dict[str, float] = defaultdict(float)  # by phase

    def seed_for(self, *purpose: int | str) -> Seed:
        """A seed for one purpose in this iteration, such as ("learning", player)."""
        return derive_seed(self.seed, self.iteration, *purpose)

    def learner_spec(self, player: int) -> LearnerSpec:
        return LearnerSpec.of(self.game, player, self.device, self.architecture)

    def policy_spec(self, players: Sequence[int]) -> PolicySpec:
        """For a learner whose networks serve all these players."""
        architecture = self.architecture
        if architecture:
            architecture = replace(architecture, num_heads=len(players))
        return PolicySpec.of(self.game, players, self.device, architecture)

    def start_learners(
        self, role: Callable[[LearnerSpec, Settings, Seed], Role], config: Settings
    ) -> list[Actor[Role]]:
        """Start one learner for each player, each with its own seed for its networks."""
        return [
            self.placement.start_learner(
                role, self.learner_spec(player), config, self.seed_for("networks", player)
            )
            for player in self.players
        ]

    def count(self, episodes: int, decisions: int) -> None:
        """Charge sampled episodes to the run's budget."""
        self.episodes += episodes
        self.samples += decisions

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Add the block's time to the metric `seconds/name`."""
        start = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - start

    def state(self) -> State:
        return {
            "counters": [self.iteration, self.episodes, self.samples],
            "cuts": [self.cuts.episodes, self.cuts.cut],
            "seconds": self.seconds,
            "head_start": self.head_start,
        }

    def restore(self, state: State) -> None:
        self.iteration, self.episodes, self.samples = state["counters"]
        self.cuts = Cuts(*state["cuts"])
        self.seconds.update(state["seconds"])
        self.head_start = state["head_start"]
