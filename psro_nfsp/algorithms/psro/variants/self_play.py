"""Self-Play PSRO (McAleer et al., 2022), which builds on Anytime PSRO.

A mixture gets one more member, a learning strategy that keeps responding to the opponent's
response. Its average over time is stochastic, as an equilibrium has to be, and it joins the
population beside the response.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from psro_nfsp.algorithms.psro.loop import PSRO
from psro_nfsp.algorithms.psro.oracles.base import ONLY_TEAM
from psro_nfsp.algorithms.psro.oracles.tabular import TabularOracles
from psro_nfsp.algorithms.psro.oracles.tabular_learner import ResponseLearner, Task
from psro_nfsp.algorithms.psro.variants.anytime import (
    hedge_for,
    mean_weights,
    opponent_payoffs,
    respond_to_plan,
)
from psro_nfsp.algorithms.psro.variants.hedge import Hedge
from psro_nfsp.common.arrays import Floats
from psro_nfsp.populations.population import Member


@dataclass(frozen=True)
class SelfPlayOutcome:
    response: Member  # the average of the responses of all steps
    opponent_weights: Floats  # [K + 1] the average mixture, with `opponent_strategy` last
    opponent_strategy: Member  # the time average of the opponent's learning strategy


@dataclass(frozen=True)
class SelfPlayTask(Task[SelfPlayOutcome]):
    """`AnytimeTask`, with the opponent's learning strategy as a last member of its mixture."""

    opponent_plans: sparse.csr_array  # [K, S]
    opponent_weights: Floats  # [K]
    hedge: Hedge
    steps: int

    def run(self, learner: ResponseLearner, rng: np.random.Generator) -> SelfPlayOutcome:
        opponent = 1 - learner.player
        share = self.hedge.newcomer_share
        member_weights = self.hedge.boost_latest(self.opponent_weights)
        weights = np.append((1 - share) * member_weights, share)
        learning_plan = learner.current_plan(opponent)
        learning_sum = np.zeros(len(learning_plan))
        all_weights = []
        responses = []
        for _ in range(self.steps):
            last_row = sparse.csr_array(learning_plan[None])
            plans = sparse.vstack([self.opponent_plans, last_row], format="csr")
            learning_sum += weights[-1] * learning_plan

            response = respond_to_plan(learner, learner.player, plans.T @ weights, rng)
            all_weights.append(weights)
            responses.append(response)
            learning_plan = respond_to_plan(learner, opponent, response, rng)
            weights = self.hedge.step(weights, plans @ opponent_payoffs(learner, response))

        return SelfPlayOutcome(
            response=Member(np.mean(responses, axis=0)),
            opponent_weights=mean_weights(all_weights),
            opponent_strategy=Member(learning_sum / learning_sum[0]),  # a plan is 1 at the root
        )


class SelfPlayPSRO(PSRO):
    """Each iteration adds up to two members to each population."""

    oracles: TabularOracles

    def iterate(self) -> None:
        mixtures = self.meta_solver.smooth(self.meta_strategies)
        self.oracles.begin_responses(ONLY_TEAM)
        tasks = [
            SelfPlayTask(
                opponent_plans=self.populations[opponent].plans,
                opponent_weights=mixtures[opponent],
                hedge=hedge_for(self, opponent),
                steps=self.config.anytime.steps,
            )
            for opponent in (1, 0)  # of players 0 and 1
        ]
        outcomes = self.oracles.run_tasks(tasks, {ONLY_TEAM: mixtures})
        self.meta_strategies = [
            self._add_members(player, outcomes[player].response, outcomes[1 - player])
            for player in (0, 1)
        ]
        self.payoffs.fill_missing(self.populations)

    def _add_members(self, player: int, response: Member, by_opponent: SelfPlayOutcome) -> Floats:
        """Add the player's two new members, and return its meta-strategy over all of them.

        The opponent's learner trained the player's learning strategy and re-weighted its mixture,
        so both come from `by_opponent`.
        """
        population = self.populations[player]
        old_members = list(range(len(population)))
        response_number = population.add(response, self.populations.iteration)
        strategy_number = population.add(by_opponent.opponent_strategy, self.populations.iteration)
        # The next iteration boosts the latest member. That should be the response, because the
        # learning strategy has a weight already.
        population.latest = response_number

        # If the new strategy repeats a member, its weight is added to that member's.
        weighted_members = [*old_members, strategy_number]
        weights = np.bincount(weighted_members, by_opponent.opponent_weights, len(population))
        return weights.astype(float)
