"""A shard: a whole copy of a run's actor-critics, which learns from its share of the episodes."""

import contextlib
import functools
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from psro_nfsp.algorithms.actor_critics.challenge import Challenge
from psro_nfsp.algorithms.actor_critics.learner import (
    ActorCriticLearner,
    Lineup,
    NetworksByRole,
)
from psro_nfsp.algorithms.actor_critics.meeting import Consensus, Contribution, Tally, Weights
from psro_nfsp.algorithms.config import ActorCriticSection
from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.placement import Actor, LocalPlacement
from psro_nfsp.distributed.rollouts import Rollouts, RolloutWorker
from psro_nfsp.distributed.task_sample import TaskSample
from psro_nfsp.games.game import Game
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.simulation.batched_rollouts import draw_members
from psro_nfsp.simulation.cuts import count_cuts


@dataclass(frozen=True)
class Round:
    lineups: Sequence[Lineup]  # [P] who plays
    episodes: int  # of all shards together
    seed: Seed
    challenge: Challenge | None = None


@dataclass(frozen=True)
class Assignment:
    """The work of one call, which is the same for all shards."""

    rounds: Sequence[Round]
    num_shards: int
    mean_weights: Weights | None  # to go on from, if the shards meet before these rounds

    def share_of(self, shard: int, round_: Round) -> int:
        """How many of the round's episodes this shard plays."""
        return even_share(round_.episodes, self.num_shards, shard)


def even_share(total: int, num_parts: int, part: int) -> int:
    share, left_over = divmod(total, num_parts)
    return share + 1 if part < left_over else share


class Shard:
    """One actor-critic whose networks serve all players, or else one for each player.

    All shards of a run start from the same weights. Each keeps its own optimisers and memories.
    """

    def __init__(
        self,
        game: Game,
        kind: type[ActorCriticLearner],
        specs: Sequence[PolicySpec],
        config: ActorCriticSection,
        seed: Seed,
    ) -> None:
        self.game = game
        self.learners = [
            kind(spec, config, derive_seed(seed, number)) for number, spec in enumerate(specs)
        ]

    def train(
        self,
        assignment: Assignment,
        number: int,
        workers: Sequence[Actor[RolloutWorker]],
        sample: TaskSample | None,
    ) -> Contribution:
        """Do the share of the shard of this `number`. Without workers, it plays for itself."""
        if assignment.mean_weights is not None:
            self._load_weights(assignment.mean_weights)
        rollouts = Rollouts(LocalPlacement(), self.game, workers)
        rollouts.sample = sample

        tally = Tally()
        for round_ in assignment.rounds:
            seed = derive_seed(round_.seed, "shard", number) if number else round_.seed
            own_part = replace(round_, episodes=assignment.share_of(number, round_), seed=seed)
            tally += self._play_and_learn(own_part, rollouts)
        if sample:
            tally += Tally(logged=(sample.task, sample.batch.result()))
        return Contribution(self._weights(), tally)

    def _play_and_learn(self, round_: Round, rollouts: Rollouts) -> Tally:
        """The learners learn from the round before, so that workers can play this one meanwhile."""
        pairs = zip(round_.lineups, self._playing(), strict=True)
        lineups = [lineup.behaviour(networks) for lineup, networks in pairs]
        challenge = round_.challenge
        seed = derive_seed(round_.seed, "rollouts")
        members = draw_members(lineups, round_.episodes, seed)
        if challenge:
            rng = np.random.default_rng(derive_seed(round_.seed, "challengers"))
            members = challenge.seat(lineups, members, rng)
        pending = rollouts.play_seated(
            challenge.join(lineups) if challenge else lineups, members, seed
        )
        for number, learner in enumerate(self.learners):
            learner.improve(derive_seed(round_.seed, "learning", number))

        batches = list(pending)
        tally = Tally(sum(batch.decisions for batch in batches), count_cuts(batches))
        if challenge and batches:
            batches = [challenge.mark(lineups, batch) for batch in batches]
            tally += Tally(scores=np.sum([challenge.scores(batch) for batch in batches], axis=0))
        for learner in self.learners:
            learner.observe(batches)
        return tally

    def _playing(self) -> list[NetworksByRole]:
        return [networks for learner in self.learners for networks in learner.playing()]

    # Meetings.

    def contribute(self) -> Contribution:
        return Contribution(self._weights(), Tally())

    def add_up(self, parts: Sequence[Contribution]) -> Contribution:
        """The order of the parts fixes the rounding."""
        return functools.reduce(operator.add, parts)

    def conclude(self, parts: Sequence[Contribution]) -> Consensus:
        """The last step of a meeting. This shard keeps its own weights, as the others do."""
        total = self.add_up(parts)
        mean = total.mean_weights()
        learners = self.learners
        with self._trying_on(mean):
            return Consensus(
                weights=mean,
                playing=self._playing(),
                running_means=[each for learner in learners for each in learner.running_means()],
                handed_over=[learner.networks() for learner in learners],
                metrics=self._metrics(),
                tally=total.tally,
            )

    def _metrics(self) -> dict[str, float]:
        first = self.learners[0].actor_critic
        metrics = {
            "actor_critic/entropy_bonus": first.entropy_bonus,
            "actor_critic/explained_variance": first.explained_variance,
        }
        for learner in self.learners:
            for player in learner.spec.players:
                for role, loss in learner.losses().items():
                    metrics[f"loss/{role}_{player}"] = loss
        return metrics

    def _weights(self) -> Weights:
        return [trainer.weights() for learner in self.learners for trainer in learner.trainers()]

    def _load_weights(self, weights: Weights) -> None:
        trainers = [trainer for learner in self.learners for trainer in learner.trainers()]
        for trainer, numbers in zip(trainers, weights, strict=True):
            trainer.load_weights(numbers)

    @contextlib.contextmanager
    def _trying_on(self, weights: Weights) -> Iterator[None]:
        own_weights = self._weights()
        self._load_weights(weights)
        try:
            yield
        finally:
            self._load_weights(own_weights)

    # Starting anew, from another run, or from a checkpoint.

    def reset(self, seed: Seed) -> Contribution:
        for number, learner in enumerate(self.learners):
            learner.reset(derive_seed(seed, number))
        return self.contribute()

    def start_from(self, actors: Sequence[Network]) -> Contribution:
        """Let each learner's actor play as this network does, which has the same layers."""
        for learner, network in zip(self.learners, actors, strict=True):
            learner.actor_critic.actor.start_from(network)
        return self.contribute()

    def load(self, networks_by_learner: Sequence[Networks]) -> list[KeptByRole]:
        pairs = zip(self.learners, networks_by_learner, strict=True)
        return [learner.load(networks) for learner, networks in pairs]

    def state(self) -> State:
        return {"learners": [learner.state() for learner in self.learners]}

    def restore(self, state: State) -> None:
        for learner, saved in zip(self.learners, state["learners"], strict=True):
            learner.restore(saved)
