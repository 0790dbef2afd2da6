"""What all kinds of oracles share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.algorithms.base import Learner, ShardedLearners
from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import gather
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.correlated import marginals
from psro_nfsp.equilibrium.joint_plans import given_member
from psro_nfsp.populations.population import Member, Mixtures, Populations

# A team trains one response for each player. Several teams can train at once, each against its own
# mixtures, but only Pipeline PSRO has more than one.
ONLY_TEAM = 0
MixturesByTeam = Mapping[int, Mixtures]


@dataclass(frozen=True)
class Round:
    """Responses are trained in rounds. In each, episodes are played and the learners learn."""

    number: int
    episodes_per_batch: int
    epsilon: float  # the responses' exploration


class OracleLearner(Learner):
    """The role that trains one player's responses."""

    @abstractmethod
    def reset(self, seed: Seed) -> None:
        """Start a new network."""


class Oracles(ABC):
    """The driver's side of all players' oracles."""

    learners: Sequence[Actor[Learner]]  # team after team
    teams: Sequence[ShardedLearners] = ()  # instead of those, if they can be sharded
    rollouts: Rollouts | None = None

    def __init__(self, context: Context, config: PSROConfig, populations: Populations) -> None:
        self.context = context
        self.config = config
        self.populations = populations
        self.num_players = context.game.num_players

    def respond_to(self, mixtures: Mixtures) -> list[Member]:
        """For each player, train a response to the other players' mixtures."""
        self.begin_responses(ONLY_TEAM)
        return self.train({ONLY_TEAM: mixtures})[ONLY_TEAM]

    def respond_to_joint(self, joint: Floats) -> list[Member]:
        """The same, if the players draw their members together from `joint` [K_0, ..., K_P-1].

        For a CE, each response is to what the others play when the player is told one member.
        """
        raise NotImplementedError("the config allows Joint PSRO only with oracles that have this")

    def sampled_opponents(self, joint: Floats) -> list[Floats]:
        """[P] The distribution that each player responds to. For a CE, its member is drawn."""
        if self.config.concept == "cce":
            return [joint] * self.num_players
        rng = np.random.default_rng(self.context.seed_for("recommendations"))
        return [
            given_member(joint, player, rng.choice(len(weights), p=weights))
            for player, weights in enumerate(marginals(joint))
        ]

    def begin_responses(self, team: int) -> None:
        """Give the team new networks, unless its responses start from its last ones."""
        if not self.config.warm_start:
            self.reset(team)
            self.fetch_responses()

    @abstractmethod
    def reset(self, team: int) -> None:
        """Give the team's learners new networks."""

    @abstractmethod
    def train(self, mixtures_by_team: MixturesByTeam) -> dict[int, list[Member]]:
        """Train every team for all the rounds of an iteration, and return its responses."""

    @abstractmethod
    def fetch_responses(self) -> None:
        """Copy the learners' current responses to the driver, to play in the next round."""

    def forget_opponents(self, first_forgotten: Sequence[int]) -> None:  # noqa: B027
        """Drop stored episodes in which an opponent p played member `first_forgotten[p]` or later.

        Only oracles that train in minibatches remember which members played.
        """

    @abstractmethod
    def metrics(self) -> dict[str, float]:
        """The latest losses."""

    def rounds(self) -> list[Round]:
        """The rounds of this iteration."""
        config = self.config
        size = config.episodes_per_batch(self.context.episodes, self.num_players)
        # Exploration decays over the whole run or, without warm starts, over each response.
        earlier_episodes = self.context.episodes if config.warm_start else 0
        return [
            Round(number, size, config.dqn.epsilon_after(earlier_episodes + number * size))
            for number in range(config.rounds)
        ]


class OraclesByPlayer(Oracles):
    """Oracles whose teams have a learner of their own for each player."""

    learners: Sequence[Actor[OracleLearner]]  # team after team, and within a team by player

    def __init__(self, context: Context, config: PSROConfig, populations: Populations) -> None:
        super().__init__(context, config, populations)
        self.num_learners = self.num_players * config.pipeline.levels
        self.losses = [float("nan")] * self.num_players  # each player's latest loss

    def reset(self, team: int) -> None:
        futures = []
        for number in self.learners_of(team):
            seed = self.context.seed_for("networks", number)
            futures.append(self.learners[number].submit(OracleLearner.reset, seed))
        gather(futures)

    def metrics(self) -> dict[str, float]:
        return {f"loss/q_{player}": loss for player, loss in enumerate(self.losses)}

    def learners_of(self, team: int) -> range:
        """The numbers of a team's learners, by player."""
        return range(team * self.num_players, (team + 1) * self.num_players)

    def player_of(self, learner: int) -> int:
        return learner % self.num_players

    def team_of(self, learner: int) -> int:
        return learner // self.num_players

    def _note_losses(self, losses_by_learner: Sequence[float], teams: MixturesByTeam) -> None:
        """Keep the losses for the metrics, which show only the first team (the lowest level)."""
        first_team = next(iter(teams))
        self.losses = [losses_by_learner[number] for number in self.learners_of(first_team)]
