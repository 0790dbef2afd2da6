"""Distilling a policy, such as a mixture of networks, into one network for each player."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.common.settings import Count, Natural, read_number
from psro_nfsp.games.observations import Observations
from psro_nfsp.learning.config import AverageConfig
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.modules.network import TorchNetwork
from psro_nfsp.policies.network import ActionRule, Network
from psro_nfsp.policies.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import open_policy, save_archive
from psro_nfsp.policies.strategy import Playable, as_mixture
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks
from psro_nfsp.simulation.columns import Columns, concatenate, pack

DEFAULT_EPISODES = 500_000  # for each player, in a game whose episodes are short

_ROUNDS = 500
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


def distil(
    policy: Policy | str | os.PathLike[str],
    game: str | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    episodes: float | str | None = None,
    seed: float | str = 0,
) -> Policy:
    """Train one network for each player to play as `policy` does, and save it to `out` if given.

    Each network learns from `episodes` of the policy's play. The result is only an approximation,
    so it should be evaluated again.
    """
    count = read_number("episodes", episodes, Count | None)
    run_seed = derive_seed(read_number("seed", seed, Natural))
    path = None if out is None else _new_archive_path(Path(out).expanduser())
    if not isinstance(policy, Policy):
        policy = open_policy(policy, os.fspath(game) if game else None, whole=True)

    count = count or DEFAULT_EPISODES * policy.game.episodes_per_task // 1_000
    networks = [
        _distil_player(policy, player, count, derive_seed(run_seed, player))
        for player in range(policy.game.num_players)
    ]
    distilled = Policy(policy.game, list(networks))
    if path:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            save_archive(path, distilled)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
    return distilled


def _new_archive_path(path: Path) -> Path:
    if path.suffix != ".safetensors":
        raise InputError(f"{path} should end in .safetensors, by which a policy file is recognised")
    if path.exists():
        raise InputError(f"{path} already exists and is never overwritten: choose another --out")
    return path


def _distil_player(policy: Policy, player: int, episodes: int, seed: Seed) -> Network:
    from psro_nfsp.learning.distillation import Distillation  # loads torch

    game = policy.game
    rng = np.random.default_rng(seed)
    start = _heaviest_softmax_network(policy, player)
    changes = {
        "hidden": start.hidden if isinstance(start, Perceptron) else _SETTINGS.hidden,
        "memory": game.affordable_memory(2_000_000, with_targets=True),
    }
    architecture = start.architecture if isinstance(start, TorchNetwork) else None
    spec = PolicySpec.of(game, [player], "cpu", architecture)
    student = Distillation(spec, _SETTINGS.model_copy(update=changes), rng)
    if start:
        student.policy.start_from(start)

    lessons: list[Columns] = []
    behaviours = policy.behaviours()
    teachers = [_Teacher(member, player, lessons) for member in behaviours[player].members]
    teaching = BehaviourPolicy(teachers, behaviours[player].weights)
    behaviours = [behaviour.trembling(_OPPONENTS_EXPLORATION) for behaviour in behaviours]
    behaviours[player] = teaching

    rounds = min(_ROUNDS, episodes)
    for number in range(rounds):
        count = episodes * (number + 1) // rounds - episodes * number // rounds
        for task in rollout_tasks(game, behaviours, count, derive_seed(seed, number)):
            play_task(game, behaviours, task)
        if lessons:
            student.observe(concatenate(lessons), rng)
            lessons.clear()
        student.improve(rng)
    [network] = student.policy.mean_networks()
    return network


def _heaviest_softmax_network(policy: Policy, player: int) -> Network | None:
    """The member that is likeliest to be near the answer already."""
    mixture = as_mixture(policy.strategies[player])
    member = mixture.members[int(mixture.weights.argmax())]
    if not isinstance(member, Network) or member.rule != ActionRule.SOFTMAX:
        return None
    if member.one_hot or (isinstance(member, Perceptron) and not member.hidden):
        return None
    return member
