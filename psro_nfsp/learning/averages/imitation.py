"""Training a network to play as any policy does, from episodes of that policy's play."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.common.threads import visible_device
from psro_nfsp.games.game import Game
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.solver import Playable
from psro_nfsp.learning.config import AverageConfig
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.modules.network import Architecture, TorchNetwork
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks
from psro_nfsp.simulation.columns import Columns, concatenate, pack

MAX_ROUNDS = 500
_LEAST_ROUNDS = 50
_EPISODES_PER_ROUND = 100  # if that gives a number of rounds between those two
_DEFAULT_TASKS = 20  # of episodes, for each player

# The opponents take a random action this often. Otherwise the network would never see the states
# to which an exploiter leads it.
_OPPONENTS_EXPLORATION = 0.3
_SETTINGS = AverageConfig(
    hidden=[128, 128],
    optimizer="soap",
    learning_rate=5e-3,
    momentum=0.5,
    halve_after=200,
    batch_size=2_048,
    updates=3,
    recency=0.0,
    polyak=0.1,
)


@dataclass(frozen=True)
class Imitation:
    networks: list[Network]  # one for each player that was imitated
    parameters: list[Floats]  # of the one module that plays for them all
    episodes: int
    decisions: int  # by all players in those episodes


@dataclass(frozen=True)
class _Teacher:
    """Plays as its member does, and writes down how."""

    member: Playable
    player: int
    lessons: list[Columns]

    def play(self, observations: Observations) -> Floats:
        probabilities = self.member.play(observations)
        self.lessons.append(
            {
                "inputs": pack(observations.inputs),
                "legal": pack(observations.legal),
                "player": np.full(len(probabilities), self.player, np.int8),
                "probabilities": probabilities.astype(np.float32),
            }
        )
        return probabilities


def default_episodes(game: Game) -> int:
    return _DEFAULT_TASKS * game.episodes_per_task


def imitate(
    policy: Policy,
    players: Sequence[int],
    seed: Seed,
    *,
    episodes: int | None = None,
    rounds: int | None = None,
    hidden: list[int] | None = None,
    architecture: Architecture | None = None,
    start: Network | None = None,
    device: str = "cpu",
) -> Imitation:
    """Train one network to play for all of `players`, from `episodes` for each of them.

    It is a perceptron with the `hidden` layers, a module of this `architecture`, or at first a
    copy of `start`.
    """
    from psro_nfsp.learning.averages.distillation import Distillation  # loads torch

    game = policy.game
    episodes = episodes or default_episodes(game)
    if rounds is None:
        rounds = min(max(episodes // _EPISODES_PER_ROUND, _LEAST_ROUNDS), MAX_ROUNDS, episodes)
    if isinstance(start, Perceptron):
        hidden = start.hidden
    elif isinstance(start, TorchNetwork):
        architecture = start.architecture
    changes = {
        "hidden": _SETTINGS.hidden if hidden is None else hidden,
        "memory": game.affordable_memory(2_000_000, with_targets=True),
    }
    rng = np.random.default_rng(seed)
    spec = PolicySpec.of(game, players, visible_device(device), architecture)
    student = Distillation(spec, _SETTINGS.model_copy(update=changes), rng)
    if start:
        student.policy.start_from(start)

    lessons: list[Columns] = []
    seatings = [_teaching(policy, player, lessons) for player in players]
    decisions = 0
    for number in range(rounds):
        count = episodes * (number + 1) // rounds - episodes * number // rounds
        for position, behaviours in enumerate(seatings):
            batch_seed = derive_seed(seed, number * len(players) + position)
            for task in rollout_tasks(game, behaviours, count, batch_seed):
                decisions += play_task(game, behaviours, task).decisions
        if lessons:
            student.observe(concatenate(lessons), rng)
            lessons.clear()
        student.improve(rng)
    parameters = student.policy.state()["running_mean"]
    return Imitation(student.policy.mean_networks(), parameters, episodes * len(players), decisions)


def _teaching(policy: Policy, player: int, lessons: list[Columns]) -> list[BehaviourPolicy]:
    """[P] The player adds its decisions to `lessons`, and its opponents explore."""
    behaviours = policy.behaviours()
    teachers = [_Teacher(member, player, lessons) for member in behaviours[player].members]
    teaching = BehaviourPolicy(teachers, behaviours[player].weights)
    behaviours = [behaviour.trembling(_OPPONENTS_EXPLORATION) for behaviour in behaviours]
    behaviours[player] = teaching
    return behaviours
