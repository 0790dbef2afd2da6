"""Anytime PSRO's meta-solver (McAleer et al., 2022).

Meta-Nash is safe only against the other population. This looks for the mixture that is safest
against the whole game: multiplicative weights mix the members while the opponent keeps responding.
Only a few large steps are taken each iteration, so unlike in the paper exploitability can rise.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from psro_nfsp.algorithms.psro.population import Member
from psro_nfsp.common.arrays import Floats, Ints

Step = Callable[[Floats], Floats]

_PRIOR_EPISODES = 30


@dataclass(frozen=True)
class Solution:
    weights: Floats  # [K] the average mixture; [K + 1] with `learned` last
    response: Floats  # [S] the opponent's average plan
    learned: Member | None  # the time average of the still-learning strategy


@dataclass(frozen=True)
class Anytime:
    steps: int
    rate: float  # in one step, the best member's weight grows by e^rate relative to the worst's
    newest: int  # the member that the last response is
    share: float  # the weight that it starts with

    def solve(
        self,
        plans: sparse.csr_array,
        weights: Floats,
        respond: Step,
        payoffs_against: Step,
        learning: Floats | None = None,
        learn: Step = lambda response: response,
    ) -> Solution:
        """Mix `plans` [K, S], starting from the last solution's `weights`.

        `respond` maps the mixture's plan to the opponent's response, and `payoffs_against` maps
        that to the payoff of each sequence [S]. Self-Play PSRO (McAleer et al., 2022) mixes in one
        more plan, `learning`, which `learn` then moves towards answering each response.
        """
        weights, members, learned = self.welcome(weights), plans, np.zeros(plans.shape[1])
        if learning is not None:
            weights = np.append((1 - self.share) * weights, self.share)
        mixtures, responses = [], []
        for _ in range(self.steps):
            if learning is not None:
                members = sparse.vstack([plans, sparse.csr_array(learning[None])], format="csr")
                learned += weights[-1] * learning
            mixtures.append(weights)
            responses.append(respond(members.T @ weights))
            if learning is not None:
                learning = learn(responses[-1])
            payoffs = members @ payoffs_against(responses[-1])
            if (spread := _spread(payoffs)) > 0:
                weights = _reweighted(weights, self.rate * (payoffs - payoffs.max()) / spread)
        total = np.sum(mixtures, axis=0)
        average = None if learning is None else Member(learned / learned[0])
        return Solution(total / total.sum(), np.mean(responses, axis=0), average)

    def welcome(self, weights: Floats) -> Floats:
        weights = (1 - self.share) * weights
        weights[self.newest] += self.share
        return weights

    def sampled_step(
        self, weights: Floats, members: Ints, returns: Floats, worth: Floats
    ) -> Floats:
        """One step from episodes [E] against the response, each counted `worth` times.

        Here `rate` is for a member that does one deviation of the return better than the mixture.
        The mean of one that played little is shrunk towards the mixture's, as it is mostly luck.
        """
        if not len(returns) or not np.ptp(returns):
            return weights
        gains = (returns - np.average(returns, weights=worth)) / returns.std()
        counts = np.bincount(members, worth, len(weights))
        means = np.bincount(members, worth * gains, len(weights)) / (counts + _PRIOR_EPISODES)
        weights = _reweighted(weights, self.rate * (means - means.max()))
        return weights / weights.sum()


def _reweighted(weights: Floats, exponents: Floats) -> Floats:
    weights = weights * np.exp(exponents.clip(min=-500))
    return np.maximum(weights / weights.sum(), 1e-12)  # any member can come back


def _spread(payoffs: Floats) -> float:
    """Their range, unless a few ruinous members inflate it and would freeze all the others."""
    whole, typical = np.ptp(payoffs), payoffs.max() - np.quantile(payoffs, 0.25)
    return float(typical if 0 < 10 * typical < whole else whole)
