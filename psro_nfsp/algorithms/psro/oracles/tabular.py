"""Oracles that respond to realization plans in a compiled game."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.psro.oracles.base import ONLY_TEAM, MixturesByTeam, OraclesByPlayer, Round
from psro_nfsp.algorithms.psro.oracles.tabular_learner import Outcome, ResponseLearner, Task
from psro_nfsp.algorithms.psro.plugins import USERS_ORACLES
from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import Future, Results, gather
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.correlated import marginals
from psro_nfsp.equilibrium.joint_plans import deviations, given_member, opposing_profiles
from psro_nfsp.games.sequence_form import epsilon_greedy, sequence_payoffs
from psro_nfsp.learning.memories.pool import PayoffEntries
from psro_nfsp.policies.behaviour import TabularBehaviour
from psro_nfsp.populations.population import Member, Mixtures, Populations
from psro_nfsp.simulation.episodes import Episodes


@dataclass(frozen=True)
class RespondToPlans(Task[Member]):
    """The task of plain PSRO: improve the response to opponents that stay as they are."""

    plans: list[Floats]  # [P][S] each player's mixture; the learner ignores its own

    def run(self, learner: ResponseLearner, rng: np.random.Generator) -> Member:
        plan = learner.respond(learner.player, self.plans, rng)
        return Member(plan, learner.oracle.network())


@dataclass(frozen=True)
class RespondToJoint(Task[Member]):
    """The task of Joint PSRO."""

    joint: Floats  # [K_0, ..., K_P-1]
    plans: list[Floats]  # [P][K_p, S]
    is_coarse: bool

    def run(self, learner: ResponseLearner, rng: np.random.Generator) -> Member:
        player = learner.player
        joint = self.joint
        if not self.is_coarse:
            joint = given_member(joint, player, self._most_regretted(learner))
        profiles = list(opposing_profiles(joint / joint.sum(), self.plans, player))
        learner.oracle.improve(profiles, rng)
        return Member(learner.current_plan(player), learner.oracle.network())

    def _most_regretted(self, learner: ResponseLearner) -> int:
        """The member after which a deviation gains most, by the payoffs that the oracle knows."""
        player = learner.player
        entries = learner.oracle.payoff_entries().entries[player]
        payoffs = functools.partial(sequence_payoffs, learner.layout, entries)
        found = deviations(learner.layout.trees[player], payoffs, self.joint, self.plans, player)
        is_recommended = marginals(self.joint)[player] > 0
        return int(np.where(is_recommended, found.gains, -1.0).argmax())


class TabularOracles(OraclesByPlayer):
    """Each round sends every learner the same episodes, and a `Task` to run on them."""

    learners: list[Actor[ResponseLearner]]
    tables: list[Floats]  # each learner's current response

    def __init__(self, context: Context, config: PSROConfig, populations: Populations) -> None:
        super().__init__(context, config, populations)
        self.game = context.game
        self.learners = [
            context.placement.start_learner(
                ResponseLearner,
                self.game,
                context.learner_spec(self.player_of(number)),
                config,
                USERS_ORACLES.get(config.oracle),
                context.seed_for("networks", number),
            )
            for number in range(self.num_learners)
        ]
        if config.recipe.learns_from_episodes:
            self.rollouts = Rollouts(context.placement, self.game)

    def train(self, mixtures_by_team: MixturesByTeam) -> dict[int, list[Member]]:
        tasks = []
        for team in sorted(mixtures_by_team):
            pairs = zip(self.populations, mixtures_by_team[team], strict=True)
            plans = [population.plan(weights) for population, weights in pairs]
            tasks += [RespondToPlans(plans)] * self.num_players  # one for each learner
        responses = self.run_tasks(tasks, mixtures_by_team)
        return {
            team: [responses[number] for number in self.learners_of(team)]
            for team in mixtures_by_team
        }

    def respond_to_joint(self, joint: Floats) -> list[Member]:
        """A pool re-weights its episodes, so those can be played by the marginals."""
        self.begin_responses(ONLY_TEAM)
        plans = [population.plans.toarray() for population in self.populations]
        task = RespondToJoint(joint, plans, is_coarse=self.config.concept == "cce")
        return self.run_tasks([task] * self.num_players, {ONLY_TEAM: marginals(joint)})

    def run_tasks(
        self, tasks: Sequence[Task[Outcome]], mixtures_by_team: MixturesByTeam
    ) -> list[Outcome]:
        """In every round, play episodes and let each learner run its task.

        Return the outcomes of the last round.
        """
        context = self.context
        for round_ in self.rounds():
            with context.phase("rollouts"):
                batches = self._play(mixtures_by_team, round_)
            with context.phase("learning"):
                futures = []
                for number, learner in enumerate(self.learners):
                    seed = context.seed_for("learning", round_.number, number)
                    futures.append(
                        learner.submit(ResponseLearner.learn, batches, tasks[number], seed)
                    )
                reports = gather(futures)
            self.tables = [report.table for report in reports]
            episodes = len(mixtures_by_team) * round_.episodes_per_batch
            context.count(episodes, reports[0].decisions)  # all learners count the same episodes
        self._note_losses([report.loss for report in reports], mixtures_by_team)
        return [report.outcome for report in reports]

    def _play(self, mixtures_by_team: MixturesByTeam, round_: Round) -> Results[Episodes]:
        """Start one batch for each team, unless the oracle needs no episodes.

        A pool re-weights its episodes, so every learner can use every team's batch.
        """
        if self.rollouts is None:
            return Results([])
        batches = []
        for position, (team, mixtures) in enumerate(mixtures_by_team.items()):
            behaviours = self._behaviours(team, mixtures, round_.epsilon)
            batch_number = round_.number * len(mixtures_by_team) + position
            seed = self.context.seed_for("rollouts", batch_number)
            batches.append(self.rollouts.play_tables(behaviours, round_.episodes_per_batch, seed))
        return Results.chain(batches)

    def _behaviours(self, team: int, mixtures: Mixtures, epsilon: float) -> list[TabularBehaviour]:
        """In each episode, a player follows either its mixture or its exploring response."""
        response_share = self.config.response_share
        weights = np.array([1 - response_share, response_share])
        behaviours = []
        for player, number in enumerate(self.learners_of(team)):
            mixture = self.populations[player].table(mixtures[player])
            response = epsilon_greedy(self.game.trees[player], self.tables[number], epsilon)
            behaviours.append(TabularBehaviour(np.array([mixture, response]), weights))
        return behaviours

    def payoff_entries(self) -> Future[PayoffEntries]:
        """The game's payoffs as the oracles know them. All learners' pools are the same."""
        return self.learners[0].submit(ResponseLearner.payoff_entries)

    def fetch_responses(self) -> None:
        self.tables = gather(learner.submit(ResponseLearner.table) for learner in self.learners)
