"""How a policy plays, from a few episodes of self-play that nothing learns from."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import entr

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed
from psro_nfsp.games.game import Game
from psro_nfsp.games.observations import Observations
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks

_MEMBERS = 8  # of a mixture, that stand for it


@dataclass(frozen=True)
class Play:
    """Means over the decisions in which there was a choice."""

    entropy: float  # in nats
    uniform_entropy: float  # what uniform play would have there
    # From each earlier policy: the share of the probability that has moved to other actions.
    distances: list[float]
    action_frequencies: Floats  # [A]
    episode_length: float  # in decisions of any kind
    decisions: int


def probe_play(
    game: Game,
    behaviours: Sequence[BehaviourPolicy],
    earlier: Sequence[Sequence[BehaviourPolicy]],
    episodes: int,
    seed: Seed,
) -> Play | None:
    """None if nobody had a choice."""
    annotated = [
        replace(own, annotate=functools.partial(_annotate, own, [each[player] for each in earlier]))
        for player, own in enumerate(behaviours)
    ]
    batches = [
        play_task(game, annotated, task) for task in rollout_tasks(game, annotated, episodes, seed)
    ]
    notes = np.concatenate([batch.steps["annotation"] for batch in batches])
    actions = np.concatenate([batch.steps["action"] for batch in batches])
    has_choice = notes[:, 1] > 0
    if not has_choice.any():
        return None
    entropy, uniform_entropy, *distances = notes[has_choice].mean(axis=0).tolist()
    frequencies = np.bincount(actions[has_choice], minlength=game.num_actions) / has_choice.sum()
    return Play(
        entropy,
        uniform_entropy,
        distances,
        frequencies,
        len(actions) / episodes,
        int(has_choice.sum()),
    )


def condensed(behaviour: BehaviourPolicy) -> BehaviourPolicy:
    """A few members of a large mixture, at even steps through its weights."""
    if len(behaviour.weights) <= _MEMBERS:
        return behaviour
    steps = (np.arange(_MEMBERS) + 0.5) / _MEMBERS
    chosen, counts = np.unique(behaviour.weights.cumsum().searchsorted(steps), return_counts=True)
    return BehaviourPolicy(
        [behaviour.members[number] for number in chosen.tolist()], counts / _MEMBERS
    )


def _annotate(
    own: BehaviourPolicy, earlier: list[BehaviourPolicy], observations: Observations
) -> Floats:
    if not len(observations.legal):
        return np.zeros((0, 2 + len(earlier)))
    now = _mean_probabilities(own, observations)
    distances = [
        abs(now - _mean_probabilities(each, observations)).sum(axis=1) / 2 for each in earlier
    ]
    uniform_entropy = np.log(observations.legal.sum(axis=1))
    return np.column_stack([entr(now).sum(axis=1), uniform_entropy, *distances])


def _mean_probabilities(behaviour: BehaviourPolicy, observations: Observations) -> Floats:
    weighted = [
        weight * behaviour.members[number].play(observations)
        for number, weight in enumerate(behaviour.weights)
        if weight
    ]
    return np.sum(weighted, axis=0)
