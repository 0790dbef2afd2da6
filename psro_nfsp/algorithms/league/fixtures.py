"""Whom each learner of a league plays in a round.

    a main learner      the user's opponents, the exploiters, its peers and itself
    a main exploiter    the main learners
    a league exploiter  every other member, by priority to those that it loses to

A main learner's peers are the other main learners and the past snapshots. They take seats in its
self-play, and it learns from their decisions too, off-policy. Everyone else is a challenger.

Each network in an episode costs a forward pass in every step. So a learner meets only one peer, and
one exploiter, in a round.
"""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.algorithms.actor_critics.challenge import Challenge, Challenger
from psro_nfsp.algorithms.actor_critics.learner import Lineup
from psro_nfsp.algorithms.actor_critics.shard import Round
from psro_nfsp.algorithms.league.config import LeagueConfig
from psro_nfsp.algorithms.league.standings import Snapshot, Standings
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.populations.config import Matchmaking
from psro_nfsp.populations.matchmaking import rival_weights


class Fixtures:
    """It holds the standings of the last meeting, so it serves every round up to the next."""

    def __init__(
        self, config: LeagueConfig, standings: Standings, opponents: Sequence[Challenger]
    ) -> None:
        self.config = config
        self.opponents = opponents
        self.members = [*standings.actors, *standings.past]
        self.players = range(len(standings.mixtures))
        self.meta_strategy = np.mean(standings.mixtures, axis=0)
        self.returns = standings.returns()

        self.main_learners = range(config.learners)
        self.exploiters = range(config.learners, config.num_teams)
        self.peers = [*self.main_learners, *range(config.num_teams, len(self.members))]

    def round_of(self, learner: int, episodes: int, seed: Seed) -> Round:
        config = self.config
        rng = np.random.default_rng(derive_seed(seed, "matchmaking"))
        lineups = [Lineup(["actor"]) for _ in self.players]
        if learner in self.main_learners:
            if peer := self._draw(learner, self.peers, config.matchmaking, rng):
                weights = np.array([1 - config.peer_share, config.peer_share])
                lineups = [Lineup(["actor"], weights, frozen=[network]) for network in peer]
            exploiter = self._draw(learner, self.exploiters, config.matchmaking, rng)
            return Round(lineups, episodes, seed, self._challenge_to_main(exploiter))

        if learner < config.learners + config.exploiters:
            target = self._draw(learner, self.main_learners, config.matchmaking, rng)
        else:
            target = self._draw(learner, range(len(self.members)), "priority", rng)
        assert target, "a league has a main learner"
        return Round(lineups, episodes, seed, Challenge([_as_challenger(target)], np.ones(1)))

    def _challenge_to_main(self, exploiter: Snapshot | None) -> Challenge | None:
        """The user's opponents come first, in their order, and share their episodes evenly."""
        config = self.config
        challengers = list(self.opponents)
        shares = [config.opponent_share / len(self.opponents) for _ in self.opponents]
        if exploiter:
            challengers.append(_as_challenger(exploiter))
            shares.append((1 - sum(shares)) * config.exploiter_share)
        return Challenge(challengers, np.array(shares)) if challengers else None

    def _draw(
        self,
        learner: int,
        candidates: Sequence[int],
        matchmaking: Matchmaking,
        rng: np.random.Generator,
    ) -> Snapshot | None:
        """One of the candidates other than the learner itself, if there is any."""
        others = np.array(candidates, int)
        others = others[others != learner]
        if not len(others):
            return None
        weights = rival_weights(
            matchmaking, self.meta_strategy[others], self.returns[learner, others]
        )
        return self.members[rng.choice(others, p=weights)]


def _as_challenger(snapshot: Snapshot) -> Challenger:
    return [BehaviourPolicy([network]) for network in snapshot]
