"""Oracles that are actor-critics, on any game."""

import itertools
from collections.abc import Mapping

import numpy as np

from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner, Lineup
from psro_nfsp.algorithms.actor_critics.shard import Round
from psro_nfsp.algorithms.actor_critics.shards import Shards, split_at_meetings
from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.psro.oracles.base import ONLY_TEAM, MixturesByTeam, Oracles
from psro_nfsp.common.arrays import Bools, Floats
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.correlated import marginals
from psro_nfsp.policies.behaviour import SharedDraw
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

    learners = ()
    teams: list[Shards]
    rollouts: Rollouts

    def __init__(self, context: Context, config: PSROConfig, populations: Populations) -> None:
        super().__init__(context, config, populations)
        seeds = [context.seed_for("networks", team) for team in range(config.pipeline.levels)]
        self.teams = [Shards(context, ActorCriticOracle, config, seed) for seed in seeds]
        self.rollouts = Rollouts(context.placement, context.game)
        for team in self.teams:
            team.refresh()

    def train(self, mixtures_by_team: MixturesByTeam) -> dict[int, list[Member]]:
        return self._train({team: [self._lineups(each)] for team, each in mixtures_by_team.items()})

    def respond_to_joint(self, joint: Floats) -> list[Member]:
        """The players take turns to respond for a round, as each has its own opponents."""
        self.begin_responses(ONLY_TEAM)
        opponents = enumerate(self.sampled_opponents(joint))
        turns = [self._joint_lineups(responder, each) for responder, each in opponents]
        return self._train({ONLY_TEAM: turns})[ONLY_TEAM]

    def _train(self, turns_by_team: Mapping[int, list[list[Lineup]]]) -> dict[int, list[Member]]:
        """Each team's rounds go through its turns, each of which has a line-up for every player."""
        context = self.context
        rounds = {team: self._rounds_of(team, turns) for team, turns in turns_by_team.items()}
        first = context.iteration * self.config.rounds
        numbers = range(first, first + self.config.rounds)
        with context.phase("learning"):
            for call in split_at_meetings(numbers, context.sync_every):
                for team in rounds:  # all teams train at once
                    in_call = [rounds[team][number - first] for number in call]
                    self.teams[team].begin(in_call, call.start, self.rollouts)
                for team in rounds:
                    self.teams[team].finish()
        return {
            team: [Member(network=actor) for actor in self.teams[team].networks("actor")]
            for team in rounds
        }

    def _rounds_of(self, team: int, turns: list[list[Lineup]]) -> list[Round]:
        seed_for = self.context.seed_for
        return [
            Round(lineups, each.episodes_per_batch, seed_for("round", each.number, team))
            for each, lineups in zip(self.rounds(), itertools.cycle(turns))
        ]

    def _lineups(self, mixtures: Mixtures) -> list[Lineup]:
        share = self.config.response_share
        lineups = []
        for population, weights in zip(self.populations, mixtures, strict=True):
            mixture = population.mixture(weights)
            all_weights = np.append(share, (1 - share) * mixture.weights)
            lineups.append(Lineup(["actor"], all_weights, frozen=mixture.playable_members()))
        return lineups

    def _joint_lineups(self, responder: int, joint: Floats) -> list[Lineup]:
        mixtures = marginals(joint / joint.sum())
        among_supports = joint[np.ix_(*(np.flatnonzero(weights) for weights in mixtures))]
        # Member 0 of each line-up is the response, which only the responder plays.
        draws = SharedDraw.by_player(np.pad(among_supports, (1, 0)))
        lineups = []
        for population, weights, draw in zip(self.populations, mixtures, draws, strict=True):
            mixture = population.mixture(weights)
            frozen = mixture.playable_members()
            lineups.append(Lineup(["actor"], np.append(0.0, mixture.weights), frozen, draw))
        lineups[responder] = Lineup(["actor"])
        return lineups

    def running_means(self) -> list[Member]:
        """[P] The running mean of each player's responses so far."""
        return [
            Member(network=network) for network in self.teams[ONLY_TEAM].consensus.running_means
        ]

    def reset(self, team: int) -> None:
        self.teams[team].reset(self.context.seed_for("networks", team))

    def fetch_responses(self) -> None:
        """The shards report theirs after every call."""

    def metrics(self) -> dict[str, float]:
        return self.teams[ONLY_TEAM].consensus.metrics
