"""Anytime PSRO's meta-solver (McAleer et al., 2022).

Meta-Nash is safe only against the other population. This looks for the mixture that is safest
against the whole game: multiplicative weights mix the members while the opponent keeps responding.
Only a few large steps are taken each iteration, so unlike in the paper exploitability can rise.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from psro_nfsp.arrays import Floats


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
        share = self.newcomer / (self.newcomer + len(weights))
        weights = (1 - share) * weights
        weights[-1] += share

        mixtures, responses = [], []
        for _ in range(self.steps):
            mixtures.append(weights)
            responses.append(respond(plans.T @ weights))
            payoffs = plans @ payoffs_against(responses[-1])
            if (spread := _spread(payoffs)) > 0:
                weights = weights * np.exp(self.rate * (payoffs - payoffs.max()) / spread)
                weights = np.maximum(weights / weights.sum(), 1e-12)  # any member can come back
        total = np.sum(mixtures, axis=0)
        return total / total.sum(), np.mean(responses, axis=0)


def _spread(payoffs: Floats) -> float:
    """Their range, unless a few ruinous members inflate it and would freeze all the others."""
    whole, typical = np.ptp(payoffs), payoffs.max() - np.quantile(payoffs, 0.25)
    return float(min(whole, 10 * typical) or whole)
