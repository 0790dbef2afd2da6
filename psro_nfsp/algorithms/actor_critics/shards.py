"""The roles of sharded training: shards find gradients, and a parameter server follows their mean.

A shard is a share of the episodes, and holds a whole copy of the networks.
Only the server changes the weights. If each shard applied the mean for itself, the copies would
drift apart on a cluster whose processors round differently.
"""

import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass

from psro_nfsp.algorithms.actor_critics.base import by_player
from psro_nfsp.algorithms.actor_critics.learner import (
    LearnerRecipe,
    Lineup,
    NetworksByRole,
    Report,
)
from psro_nfsp.algorithms.base import Learner
from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.games.game import Game
from psro_nfsp.learning.networks.exchange import GradientSum, Weights
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.files.network_state import network_from_state, network_to_state
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.simulation.batched_rollouts import RolloutTask, play_task, rollout_tasks
from psro_nfsp.simulation.cuts import Cuts, count_cuts
from psro_nfsp.simulation.trajectories import Trajectories

Gradients = list[list[GradientSum]]  # by learner, and then by network


@dataclass(frozen=True)
class Publication:
    """A server's networks after one of its steps. Ray sends it to each node only once."""

    weights: list[Weights]  # by network, for the shards
    networks: list[NetworksByRole]  # by player, for rollouts


@dataclass(frozen=True)
class Task:
    """A part of one shard's episodes in a round."""

    episodes: int
    seed: Seed


def prepare(
    game: Game, publications: Sequence[Publication], lineups: Sequence[Lineup], task: Task
) -> tuple[list[BehaviourPolicy], RolloutTask]:
    networks = by_player([publication.networks for publication in publications])
    behaviours = [lineup.behaviour(own) for lineup, own in zip(lineups, networks, strict=True)]
    [rollout_task] = rollout_tasks(game, behaviours, task.episodes, task.seed)
    return behaviours, rollout_task


def play(
    game: Game, publications: Sequence[Publication], lineups: Sequence[Lineup], task: Task
) -> Trajectories:
    return play_task(game, *prepare(game, publications, lineups, task))


class Shard(Learner):
    """Copies of all the learners, which see only this shard's episodes and take no steps."""

    def __init__(self, game: Game, recipes: Sequence[LearnerRecipe]) -> None:
        self.game = game
        self.recipes = recipes
        self.reset()

    def reset(self) -> None:
        """Start with empty memories."""
        self.learners = [recipe.build() for recipe in self.recipes]

    def play(
        self, publications: Sequence[Publication], lineups: Sequence[Lineup], tasks: Sequence[Task]
    ) -> int:
        """Play the round's episodes here, for want of a rollout worker, and observe them."""
        return self.observe([play(self.game, publications, lineups, task) for task in tasks])

    def observe(self, batches: Sequence[Trajectories]) -> int:
        """Keep the round's episodes, and return their number of decisions."""
        self._batches = list(batches)
        for learner in self.learners:
            learner.observe(self._batches)
        return sum(batch.decisions for batch in self._batches)

    def batch(self, task: int) -> Trajectories:
        """The episodes of one of the round's tasks."""
        return self._batches[task]

    def cuts(self) -> Cuts:
        """How many of the round's episodes were cut off."""
        return count_cuts(self._batches)

    def gradients(self, publications: Sequence[Publication], seed: Seed) -> Gradients:
        """What the round's episodes say about the published weights."""
        gradients = []
        for number, learner in enumerate(self.learners):
            trainers = learner.trainers()
            for trainer, weights in zip(trainers, publications[number].weights, strict=True):
                trainer.collect_gradients_at(weights)
            learner.improve(derive_seed(seed, number))
            gradients.append([trainer.collected_gradients() for trainer in trainers])
        return gradients

    def add_up(self, parts: Sequence[Gradients]) -> Gradients:
        """Do some of the servers' adding for them."""
        return [_add_up(parts, number) for number in range(len(self.learners))]

    def reports(self) -> list[Report]:
        return by_player([learner.reports() for learner in self.learners])

    def state(self) -> State:
        memories = [memory for learner in self.learners for memory in learner.memories()]
        return {"memories": [memory.state() for memory in memories]}

    def restore(self, state: State) -> None:
        memories = [memory for learner in self.learners for memory in learner.memories()]
        for memory, saved in zip(memories, state["memories"], strict=True):
            memory.restore(saved)


class ParameterServer(Learner):
    """One learner's networks and optimisers. It sees no episodes."""

    def __init__(self, recipe: LearnerRecipe, number: int) -> None:
        """`number` is the learner's place in each shard."""
        self.learner = recipe.build()
        self.number = number
        self.earlier_networks: list[NetworksByRole] = []  # before the latest step, if there was one

    def reset(self, seed: Seed) -> None:
        self.learner.reset(seed)
        self.earlier_networks = []

    def step(self, parts: Sequence[Gradients]) -> Publication:
        self.earlier_networks = self._playing()
        totals = _add_up(parts, self.number)
        for trainer, gradients in zip(self.learner.trainers(), totals, strict=True):
            trainer.follow_mean(gradients)
        return self.publish()

    def publish(self) -> Publication:
        weights = [trainer.weights() for trainer in self.learner.trainers()]
        return Publication(weights, self._playing())

    def publish_earlier(self) -> Publication:
        """The networks that play the next round."""
        return Publication(weights=[], networks=self.earlier_networks or self._playing())

    def running_means(self) -> list[Network]:
        return self.learner.running_means()

    def _playing(self) -> list[NetworksByRole]:
        return [report.networks for report in self.learner.reports()]

    def networks(self) -> Networks:
        return self.learner.networks()

    def load(self, networks: Networks) -> KeptByRole:
        """The shards get the new weights with the next publication."""
        self.earlier_networks = []
        return self.learner.load(networks)

    def state(self) -> State:
        earlier = [
            {role: network_to_state(network) for role, network in networks.items()}
            for networks in self.earlier_networks
        ]
        return self.learner.state() | {"earlier_networks": earlier}

    def restore(self, state: State) -> None:
        self.learner.restore(state)
        architecture = self.learner.spec.architecture
        module_class = architecture.module_class if architecture else None
        self.earlier_networks = [
            {role: network_from_state(saved, module_class) for role, saved in networks.items()}
            for networks in state["earlier_networks"]
        ]


def _add_up(parts: Sequence[Gradients], learner: int) -> list[GradientSum]:
    """One learner's sum for each of its networks. The order of the parts fixes the rounding."""
    by_network = zip(*(part[learner] for part in parts), strict=True)
    return [functools.reduce(operator.add, gradients) for gradients in by_network]
