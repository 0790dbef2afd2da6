"""The loop of a league, after AlphaStar's (Vinyals et al., 2019).

An iteration is one round of every learner. At a meeting, the learners are given each other's latest
actors. At the end of a season, a snapshot joins the past, and the payoff table is played anew.
"""

import math

from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner
from psro_nfsp.algorithms.actor_critics.scoreboard import Scoreboard
from psro_nfsp.algorithms.actor_critics.self_play import RoundByRound
from psro_nfsp.algorithms.actor_critics.shard import even_share
from psro_nfsp.algorithms.base import MetaGame
from psro_nfsp.algorithms.league.config import LeagueConfig
from psro_nfsp.algorithms.league.fixtures import Fixtures
from psro_nfsp.algorithms.league.standings import Snapshot, Standings
from psro_nfsp.common.archive import State
from psro_nfsp.common.plugins import refuse_unregistered
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.policies.policy import Policy
from psro_nfsp.populations.plugins import meta_solver_names
from psro_nfsp.populations.population import effective_supports


class League(RoundByRound):
    """The learners start from different weights. The result mixes their running means."""

    def __init__(self, context: Context, config: LeagueConfig) -> None:
        refuse_unregistered(config.meta_solver, meta_solver_names())
        seeds = [context.seed_for("networks", number) for number in range(config.num_teams)]
        super().__init__(context, config, ActorCriticLearner, seeds)
        self.config = config
        self.standings = Standings(context, config)
        self.opponents = [policy.behaviours() for policy in context.given_policies.values()]
        self.scoreboards = [
            Scoreboard(list(context.given_policies)) for _ in range(config.learners)
        ]
        self.rounds_per_season = math.ceil(config.season / context.sync_every) * context.sync_every

    def upcoming_episodes(self) -> list[int]:
        episodes = self.upcoming_rounds(self.context.episodes + self._table_episodes())
        episodes[0] += self._table_episodes()
        return episodes

    def iterate_many(self, count: int) -> None:
        context = self.context
        if context.iteration % context.sync_every == 0:
            self.standings.actors = [team.networks("actor") for team in self.teams]
        if self._is_new_season():
            self._begin_season()

        with context.phase("learning"):
            self._begin_rounds(self.upcoming_rounds(context.episodes)[:count])
            for team in self.teams:
                team.finish()
        for team, scoreboard in zip(self.teams, self.scoreboards, strict=False):
            scoreboard.add(team.consensus.tally.scores, context.iteration, context.sync_every)

    def _begin_rounds(self, episodes_by_round: list[int]) -> None:
        """The fixtures follow from the last meeting, so where a call ends changes nothing."""
        context = self.context
        fixtures = Fixtures(self.config, self.standings, self.opponents)
        for number, team in enumerate(self.teams):
            rounds = []
            for iteration, episodes in enumerate(episodes_by_round, context.iteration):
                own_episodes = even_share(episodes, len(self.teams), number)
                seed = derive_seed(context.seed, iteration, "round", number)
                rounds.append(fixtures.round_of(number, own_episodes, seed))
            team.begin(rounds, context.iteration, self.rollouts)

    # Seasons.

    def _is_new_season(self) -> bool:
        iteration = self.context.iteration
        return iteration > 0 and iteration % self.rounds_per_season == 0

    def _table_episodes(self) -> int:
        """How many the next iteration spends on the table."""
        if not self._is_new_season():
            return 0
        in_a_season = self.rounds_per_season * self.config.episodes_after(self.context.episodes)
        return math.ceil(self.config.payoff_share * in_a_season)

    def _begin_season(self) -> None:
        """The main learners leave snapshots in turn, and an exploiter as it restarts."""
        config = self.config
        context = self.context
        season = context.iteration // self.rounds_per_season
        running_means = self._running_means()
        restarting = range(0)
        if config.reset_exploiters_every and season % config.reset_exploiters_every == 0:
            restarting = range(config.learners, config.num_teams)
        leaving = [*restarting, (season - 1) % config.learners]
        self.standings.keep([running_means[number] for number in leaving])
        for number in restarting:
            self.teams[number].reset(context.seed_for("networks", number))
            self.standings.actors[number] = self.teams[number].networks("actor")
        if episodes := self._table_episodes():
            self.standings.estimate(self._running_means(), episodes)

    # Results.

    def _running_means(self) -> list[Snapshot]:
        return [team.consensus.running_means for team in self.teams]

    def policy(self) -> Policy:
        return Policy(self.context.game, list(self.standings.strategies(self._running_means())))

    def meta_game(self) -> MetaGame:
        table = self.standings.table
        return MetaGame(table, self.standings.mixtures, is_simulated=table.values.size > 0)

    def metrics(self) -> dict[str, float]:
        metrics = self.teams[0].consensus.metrics | {"population/size": len(self.standings)}
        metrics |= effective_supports(self.standings.mixtures)
        for number, scoreboard in enumerate(self.scoreboards):
            metrics |= scoreboard.metrics(f"learner_{number}")
        return metrics

    def state(self) -> State:
        scoreboards = [scoreboard.state() for scoreboard in self.scoreboards]
        return super().state() | self.standings.state() | {"scoreboards": scoreboards}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.standings.restore(state)
        for scoreboard, saved in zip(self.scoreboards, state["scoreboards"], strict=True):
            scoreboard.restore(saved)
