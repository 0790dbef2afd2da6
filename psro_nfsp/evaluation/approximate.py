"""Approximate exploitability: train a response for each seat, then measure it on fresh episodes.

A trained response earns no more than a best response, so the figure estimates a lower bound.
"""

import math
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.best_response import Evaluation
from psro_nfsp.learning.config import ApproximateConfig
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.network import Network

_DEVIATIONS = 1.96  # on each side of a 95% interval


@dataclass(frozen=True, kw_only=True)
class Approximation(Evaluation):
    interval: list[float]  # 95%, of the lower bound on exploitability
    response_episodes: int  # in which each response learned
    measured_episodes: int  # behind each mean return
    against_uniform: list[float]  # each seat's mean return when all the others play uniformly


def approximate(
    rollouts: Rollouts, sides: list[BehaviourPolicy], config: ApproximateConfig, seed: Seed
) -> Approximation:
    seats = range(len(sides))
    responses = rollouts.placement.get(
        [
            rollouts.deal("exploit", sides, p, config, derive_seed(seed, "response", p))
            for p in seats
        ]
    )

    def returns(
        name: str, player: int, own: BehaviourPolicy, others: list[BehaviourPolicy]
    ) -> Floats:
        playing = [own if p == player else others[p] for p in seats]
        return rollouts.returns(playing, config.games, derive_seed(seed, name, player))

    uniform = [BehaviourPolicy([Network.uniform(rollouts.game)])] * len(sides)
    among_themselves = returns("values", 0, sides[0], sides)
    terms = [returns("gain", p, BehaviourPolicy([responses[p]]), sides)[p] for p in seats]
    terms.append(-among_themselves.sum(axis=0))  # a constant, in a constant-sum game
    estimate = float(np.sum(terms, axis=0).mean()) / len(sides)
    error = math.sqrt(np.var(terms, axis=1, ddof=1).sum() / config.games) / len(sides)

    # Weak responses can come out below 0, which is always a lower bound itself.
    low, middle, high = (max(estimate + k * _DEVIATIONS * error, 0.0) for k in (-1, 0, 1))
    return Approximation(
        exploitability=middle,
        nash_conv=middle * len(sides),
        values=among_themselves.mean(axis=1).tolist(),
        method="approximate",
        interval=[low, high],
        response_episodes=config.episodes,
        measured_episodes=config.games,
        against_uniform=[float(returns("uniform", p, sides[p], uniform)[p].mean()) for p in seats],
    )
