"""Approximate exploitability: train a response for each player, and measure it in fresh episodes.

A trained response earns no more than a best response, so the figure estimates a lower bound.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.futures import gather
from psro_nfsp.distributed.rollouts import Rollouts, RolloutWorker
from psro_nfsp.equilibrium.exploitability import Evaluation
from psro_nfsp.evaluation.config import ApproximateConfig
from psro_nfsp.evaluation.evaluator import Evaluator, Measurable
from psro_nfsp.evaluation.exploiter import train_response
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.network import Network

STANDARD_ERRORS_IN_95 = 1.96  # on each side of a 95% interval


@dataclass(frozen=True, kw_only=True)
class Approximation(Evaluation):
    interval: list[float]  # the 95% interval of the lower bound on exploitability
    response_episodes: int  # in which each response learned
    measured_episodes: int  # behind each mean return
    against_uniform: list[float]  # each player's mean return when all the others play uniformly


class ApproximateEvaluator(Evaluator):
    def __init__(self, rollouts: Rollouts, config: ApproximateConfig) -> None:
        self.rollouts = rollouts
        self.config = config
        self.players = range(rollouts.game.num_players)

    def evaluate(self, policy: Measurable, seed: Seed) -> Approximation:
        games = self.config.games
        num_players = len(self.players)
        behaviours = policy.behaviours()
        responses = self._train_responses(behaviours, seed)
        own_returns = self.rollouts.returns(behaviours, games, derive_seed(seed, "values", 0))

        # NashConv is the sum of the responses' returns, less the sum of the policy's own. Each
        # term comes from its own episodes, and the last has no noise in a constant-sum game.
        terms = []
        for player, response in enumerate(responses):
            gain_seed = derive_seed(seed, "gain", player)
            terms.append(self._returns(player, BehaviourPolicy([response]), behaviours, gain_seed))
        terms.append(-own_returns.sum(axis=0))
        estimate = float(np.sum(terms, axis=0).mean()) / num_players
        standard_error = math.sqrt(np.var(terms, axis=1, ddof=1).sum() / games) / num_players
        margin = STANDARD_ERRORS_IN_95 * standard_error

        # Weak responses can come out below 0, which is always a lower bound itself.
        exploitability = max(estimate, 0.0)
        return Approximation(
            exploitability=exploitability,
            nash_conv=exploitability * num_players,
            values=own_returns.mean(axis=1).tolist(),
            method="approximate",
            interval=[max(estimate - margin, 0.0), max(estimate + margin, 0.0)],
            response_episodes=self.config.episodes,
            measured_episodes=games,
            against_uniform=self._against_uniform(behaviours, seed),
        )

    def _train_responses(self, behaviours: list[BehaviourPolicy], seed: Seed) -> list[Network]:
        futures = []
        for player in self.players:
            work = functools.partial(
                train_response,
                behaviours=behaviours,
                player=player,
                config=self.config,
                seed=derive_seed(seed, "response", player),
            )
            futures.append(self.rollouts.next_worker().submit(RolloutWorker.run, work))
        return gather(futures)

    def _against_uniform(self, behaviours: list[BehaviourPolicy], seed: Seed) -> list[float]:
        uniform = [BehaviourPolicy([Network.uniform(self.rollouts.game)])] * len(self.players)
        means = []
        for player, behaviour in enumerate(behaviours):
            returns = self._returns(
                player, behaviour, uniform, derive_seed(seed, "uniform", player)
            )
            means.append(float(returns.mean()))
        return means

    def _returns(
        self, player: int, own: BehaviourPolicy, others: list[BehaviourPolicy], seed: Seed
    ) -> Floats:
        """[games] The player's returns, when it follows `own` and the rest follow `others`."""
        behaviours = list(others)
        behaviours[player] = own
        return self.rollouts.returns(behaviours, self.config.games, seed)[player]
