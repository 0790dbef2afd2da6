"""Oracles that are actor-critics, on any game."""

import numpy as np

from psro_nfsp.algorithms.actor_critics import ActorCriticLearner, ActorCritics
from psro_nfsp.algorithms.context import Context
from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.psro.oracles.base import ONLY_TEAM, MixturesByTeam, Oracles
from psro_nfsp.algorithms.psro.population import Member, Mixtures, Populations
from psro_nfsp.common.arrays import Bools
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.policies.behaviour import BehaviourPolicy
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
        self.teams = [
            ActorCritics(context, ActorCriticOracle, config, context.seed_for("networks", team))
            for team in range(config.pipeline.levels)
        ]
        self.learners = [learner for team in self.teams for learner in team.learners]
        self.rollouts = Rollouts(context.placement, context.game)

    def train(self, mixtures_by_team: MixturesByTeam) -> dict[int, list[Member]]:
        for round_ in self.rounds():
            for team, mixtures in mixtures_by_team.items():
                behaviours = self._behaviours(team, mixtures)
                seed = self.context.seed_for("round", round_.number, team)
                count = round_.episodes_per_batch
                self.teams[team].play_and_learn(self.rollouts, behaviours, count, seed)
        return {
            team: [Member(network=actor) for actor in self.teams[team].networks("actor")]
            for team in mixtures_by_team
        }

    def _behaviours(self, team: int, mixtures: Mixtures) -> list[BehaviourPolicy]:
        share = self.config.response_share
        responses = self.teams[team].networks("actor")
        behaviours = []
        for response, population, weights in zip(
            responses, self.populations, mixtures, strict=True
        ):
            mixture = population.mixture(weights)
            members = [response, *mixture.playable_members()]
            behaviours.append(
                BehaviourPolicy(members, np.append(share, (1 - share) * mixture.weights))
            )
        return behaviours

    def running_means(self) -> list[Member]:
        """[P] The running mean of each player's responses so far."""
        return [Member(network=network) for network in self.teams[ONLY_TEAM].running_means()]

    def reset(self, team: int) -> None:
        self.teams[team].reset(self.context.seed_for("networks", team))

    def fetch_responses(self) -> None:
        for team in self.teams:
            team.fetch_reports()

    def merge_member(self, player: int, duplicate: int, original: int) -> None:
        """The learners remember no members."""

    def metrics(self) -> dict[str, float]:
        return self.teams[ONLY_TEAM].metrics()
