"""Anytime PSRO (McAleer et al., 2022), for two players.

Meta-Nash is safe only against the opponent's population. Anytime PSRO looks for the mixture that is
safest against the whole game: a player's mixture is re-weighted while the opponent's response
trains against it. So responding and solving are one step, and no payoff table is needed.

We take only a few large steps in each iteration, so exploitability can rise, unlike in the paper.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from psro_nfsp.algorithms.psro.loop import PSRO
from psro_nfsp.algorithms.psro.oracles.base import ONLY_TEAM
from psro_nfsp.algorithms.psro.oracles.minibatch import MinibatchOracles
from psro_nfsp.algorithms.psro.oracles.tabular import TabularOracles
from psro_nfsp.algorithms.psro.oracles.tabular_learner import ResponseLearner, Task
from psro_nfsp.algorithms.psro.variants.hedge import Hedge
from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.sequence_form import sequence_payoffs
from psro_nfsp.populations.population import Member, Mixtures


class AnytimePSRO(PSRO):
    """The iteration that the minibatch and the tabular forms share."""

    def iterate(self) -> None:
        mixtures = self.meta_solver.smooth(self.meta_strategies)
        self.oracles.begin_responses(ONLY_TEAM)
        responses, mixtures = self.respond_and_reweight(mixtures)
        self.populations.add(responses)
        self.payoffs.fill_missing(self.populations)
        self.meta_strategies = self.populations.pad(mixtures)

    @abstractmethod
    def respond_and_reweight(self, mixtures: Mixtures) -> tuple[list[Member], Mixtures]:
        """Return each player's response, and its mixture re-weighted against the opponent's."""


class MinibatchAnytimePSRO(AnytimePSRO):
    """The mixtures take one step after each round, from the returns of that round's episodes."""

    oracles: MinibatchOracles

    def respond_and_reweight(self, mixtures: Mixtures) -> tuple[list[Member], Mixtures]:
        hedges = [hedge_for(self, 0), hedge_for(self, 1)]
        mixtures = [hedges[player].boost_latest(mixtures[player]) for player in (0, 1)]
        for round_ in self.oracles.rounds():
            outcomes = self.oracles.train_round({ONLY_TEAM: mixtures}, round_)
            for player in 0, 1:
                # A player's mixture played in the episodes of the opponent's learner.
                played = outcomes[1 - player]
                mixtures[player] = hedges[player].sampled_step(
                    mixtures[player], played.members[player], played.returns[player], played.weights
                )
        return self.oracles.responses(ONLY_TEAM), mixtures


@dataclass(frozen=True)
class AnytimeOutcome:
    response: Member  # the average of the responses of all steps
    opponent_weights: Floats  # [K] the average of the opponent's mixtures


@dataclass(frozen=True)
class AnytimeTask(Task[AnytimeOutcome]):
    """Alternate between improving the response and re-weighting the opponent's mixture."""

    opponent_plans: sparse.csr_array  # [K, S]
    opponent_weights: Floats  # [K]
    hedge: Hedge
    steps: int

    def run(self, learner: ResponseLearner, rng: np.random.Generator) -> AnytimeOutcome:
        weights = self.hedge.boost_latest(self.opponent_weights)
        all_weights = []
        responses = []
        for _ in range(self.steps):
            mixture_plan = self.opponent_plans.T @ weights
            response = respond_to_plan(learner, learner.player, mixture_plan, rng)
            all_weights.append(weights)
            responses.append(response)
            member_payoffs = self.opponent_plans @ opponent_payoffs(learner, response)
            weights = self.hedge.step(weights, member_payoffs)
        return AnytimeOutcome(Member(np.mean(responses, axis=0)), mean_weights(all_weights))


class TabularAnytimePSRO(AnytimePSRO):
    """Each learner knows the payoffs, exactly or from its pool, so it takes the steps itself."""

    oracles: TabularOracles

    def respond_and_reweight(self, mixtures: Mixtures) -> tuple[list[Member], Mixtures]:
        tasks = [
            AnytimeTask(
                opponent_plans=self.populations[opponent].plans,
                opponent_weights=mixtures[opponent],
                hedge=hedge_for(self, opponent),
                steps=self.config.anytime.steps,
            )
            for opponent in (1, 0)  # of players 0 and 1
        ]
        outcome_0, outcome_1 = self.oracles.run_tasks(tasks, {ONLY_TEAM: mixtures})
        responses = [outcome_0.response, outcome_1.response]
        # Each player's mixture was re-weighted by the other player's learner.
        return responses, [outcome_1.opponent_weights, outcome_0.opponent_weights]


def hedge_for(psro: PSRO, player: int) -> Hedge:
    """The rule that re-weights a player's mixture in this iteration."""
    config = psro.config.anytime
    age = psro.context.head_start + psro.context.iteration
    newcomer_share = config.newcomer / (config.newcomer + age + 1)
    return Hedge(config.rate, psro.populations[player].latest, newcomer_share)


def respond_to_plan(
    learner: ResponseLearner, player: int, other_plan: Floats, rng: np.random.Generator
) -> Floats:
    """Improve `player`'s oracle against the other player's plan, and return its own plan."""
    # An oracle ignores its own player's entry, so the same plan can fill both.
    return learner.respond(player, [other_plan, other_plan], rng)


def opponent_payoffs(learner: ResponseLearner, response: Floats) -> Floats:
    """[S] What each of the opponent's sequences earns against the response, up to a constant."""
    opponent = 1 - learner.player
    entries = learner.payoff_entries().entries[opponent]
    # The opponent's own entry is ignored, so the response can fill both.
    return sequence_payoffs(learner.layout, entries, opponent, [response, response])


def mean_weights(all_weights: list[Floats]) -> Floats:
    total = np.sum(all_weights, axis=0)
    return total / total.sum()
