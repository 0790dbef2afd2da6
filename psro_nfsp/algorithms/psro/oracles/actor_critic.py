"""Oracles that are actor-critics, on any game."""

import numpy as np

from psro_nfsp.algorithms.actor_critics.assembly import start_actor_critics
from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner, Lineup
from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.psro.oracles.base import ONLY_TEAM, MixturesByTeam, Oracles
from psro_nfsp.common.arrays import Bools
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.populations.population import Member, Mixtures, Populations
from psro_nfsp.simulation.trajectories import Trajectories

_RESPONSE_MEMBER = 0  # of a behaviour policy, whose other members are the mixture's


class ActorCriticOracle(ActorCriticLearner):
    config: PSROConfig

    def usable(self, batch: Trajectories) -> Bools:
        """Without anticipation, a player learns only where all others played their mixtures."""
        if self.config.anticipatory:
            return super().usable(batch)
        plays_response = batch.members == _RESPONSE_MEMBER
        others_who_respond = plays_response.sum(axis=0) - plays_response
        return others_who_respond == 0


class ActorCriticOracles(Oracles):
    """The same episodes serve all players.

    In each, a player plays its response with probability `response_share`, and otherwise its
    mixture. An actor-critic learns off-policy, so it learns from both kinds of its own play.
    """

    rollouts: Rollouts

    def __init__(self, context: Context, config: PSROConfig, populations: Populations) -> None:
        super().__init__(context, config, populations)
        seeds = [context.seed_for("networks", team) for team in range(config.pipeline.levels)]
        self.teams = [
            start_actor_critics(context, ActorCriticOracle, config, seed) for seed in seeds
        ]
        self.learners = [learner for team in self.teams for learner in team.learners]
        self.shards = [shard for team in self.teams for shard in team.shards]
        self.rollouts = Rollouts(context.placement, context.game)

    def train(self, mixtures_by_team: MixturesByTeam) -> dict[int, list[Member]]:
        for team, mixtures in mixtures_by_team.items():
            self.teams[team].line_up(self._lineups(mixtures))
        for round_ in self.rounds():
            for team in mixtures_by_team:  # all teams train at once
                seed = self.context.seed_for("round", round_.number, team)
                self.teams[team].begin_round(self.rollouts, round_.episodes_per_batch, seed)
            for team in mixtures_by_team:
                self.teams[team].end_round()
        return {
            team: [Member(network=actor) for actor in self.teams[team].networks("actor")]
            for team in mixtures_by_team
        }

    def _lineups(self, mixtures: Mixtures) -> list[Lineup]:
        share = self.config.response_share
        lineups = []
        for population, weights in zip(self.populations, mixtures, strict=True):
            mixture = population.mixture(weights)
            all_weights = np.append(share, (1 - share) * mixture.weights)
            lineups.append(Lineup(["actor"], all_weights, frozen=mixture.playable_members()))
        return lineups

    def running_means(self) -> list[Member]:
        """[P] The running mean of each player's responses so far."""
        return [Member(network=network) for network in self.teams[ONLY_TEAM].running_means()]

    def reset(self, team: int) -> None:
        self.teams[team].reset(self.context.seed_for("networks", team))

    def fetch_responses(self) -> None:
        for team in self.teams:
            team.refresh()

    def metrics(self) -> dict[str, float]:
        return self.teams[ONLY_TEAM].metrics()
