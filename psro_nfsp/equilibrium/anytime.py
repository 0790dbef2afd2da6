"""Anytime PSRO's meta-solver (McAleer et al., 2022).

Meta-Nash is safe only against the other population. This looks for the mixture that is safest
against the whole game: multiplicative weights mix the members while the opponent keeps responding.
Only a few large steps are taken each iteration, so unlike in the paper exploitability can rise.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from psro_nfsp.arrays import Floats, Ints

_PRIOR_EPISODES = 30


@dataclass(frozen=True)
class Anytime:
    steps: int
    rate: float  # in one step, the best member's weight grows by e^rate relative to the worst's
    newcomer: float  # the newest of K members starts with the weight newcomer / (newcomer + K)

    def solve(
        self,
        plans: sparse.csr_array,
        weights: Floats,
        respond: Callable[[Floats], Floats],
        payoffs_against: Callable[[Floats], Floats],
    ) -> tuple[Floats, Floats]:
        """Return the average mixture [K] over `plans` [K, S], and the opponent's average plan.

        `weights` is the last solution. `respond` maps the mixture's plan to the opponent's
        response, and `payoffs_against` maps that to the payoff of each sequence [S].
        """
        weights = self.welcome(weights)
        mixtures, responses = [], []
        for _ in range(self.steps):
            mixtures.append(weights)
            responses.append(respond(plans.T @ weights))
            payoffs = plans @ payoffs_against(responses[-1])
            if (spread := _spread(payoffs)) > 0:
                weights = _reweighted(weights, self.rate * (payoffs - payoffs.max()) / spread)
        total = np.sum(mixtures, axis=0)
        return total / total.sum(), np.mean(responses, axis=0)

    def welcome(self, weights: Floats) -> Floats:
        share = self.newcomer / (self.newcomer + len(weights))
        weights = (1 - share) * weights
        weights[-1] += share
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
    return float(min(whole, 10 * typical) or whole)
