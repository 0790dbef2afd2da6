"""Oracles that train in minibatches on any game: Double DQN, or PPO."""

from collections.abc import Sequence
from dataclasses import replace

from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.psro.oracles.base import ONLY_TEAM, MixturesByTeam, OraclesByPlayer, Round
from psro_nfsp.algorithms.psro.oracles.minibatch_learner import MinibatchResponseLearner, Outcomes
from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import Results, gather
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.correlated import marginals
from psro_nfsp.learning.memories.replay import Opponent, Opponents
from psro_nfsp.policies.behaviour import BehaviourPolicy, SharedDraw
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.populations.population import Member, Mixtures, Populations
from psro_nfsp.simulation.trajectories import Trajectories

SharedDraws = Sequence[Sequence[SharedDraw]]  # in Joint PSRO, by [learner, player]


class MinibatchOracles(OraclesByPlayer):
    """Each learner has its own episodes, in which its response plays the others' mixtures."""

    learners: list[Actor[MinibatchResponseLearner]]
    rollouts: Rollouts
    networks: list[Network]  # each learner's current response

    def __init__(self, context: Context, config: PSROConfig, populations: Populations) -> None:
        super().__init__(context, config, populations)
        self.learners = [
            context.placement.start_learner(
                MinibatchResponseLearner,
                context.learner_spec(self.player_of(number)),
                config.ppo if config.oracle == "ppo" else config.dqn,
                context.seed_for("networks", number),
            )
            for number in range(self.num_learners)
        ]
        self.rollouts = Rollouts(context.placement, context.game)

    def train(self, mixtures_by_team: MixturesByTeam) -> dict[int, list[Member]]:
        for round_ in self.rounds():
            self.train_round(mixtures_by_team, round_)
        return {team: self.responses(team) for team in mixtures_by_team}

    def respond_to_joint(self, joint: Floats) -> list[Member]:
        self.begin_responses(ONLY_TEAM)
        draws = [SharedDraw.by_player(each) for each in self.sampled_opponents(joint)]
        for round_ in self.rounds():
            self.train_round({ONLY_TEAM: marginals(joint)}, round_, draws)
        return self.responses(ONLY_TEAM)

    def responses(self, team: int) -> list[Member]:
        return [Member(network=self.networks[number]) for number in self.learners_of(team)]

    def train_round(
        self, mixtures_by_team: MixturesByTeam, round_: Round, draws: SharedDraws = ()
    ) -> list[Outcomes]:
        """Play and learn for one round. Return each learner's outcomes, for Anytime PSRO."""
        context = self.context
        if round_.number == 0 and self.config.replay == "window":
            # A window is not re-weighted, so its old episodes would stand for earlier mixtures.
            self.forget_opponents([0] * self.num_players)

        numbers = range(self.num_learners)
        mixtures = [mixtures_by_team[self.team_of(number)] for number in numbers]
        with context.phase("rollouts"):
            batches = [self._play(number, mixtures[number], round_, draws) for number in numbers]
        if self.config.learns_while_playing:
            self._learn(mixtures_by_team, round_)
            outcomes = self._store(batches)
        else:
            outcomes = self._store(batches)
            self._learn(mixtures_by_team, round_)

        for outcome in outcomes:
            context.count(round_.episodes_per_batch, outcome.decisions)
        return outcomes

    def _learn(self, mixtures_by_team: MixturesByTeam, round_: Round) -> None:
        """Train every learner on the episodes that it has stored."""
        with self.context.phase("learning"):
            futures = []
            for number, learner in enumerate(self.learners):
                mixtures = mixtures_by_team[self.team_of(number)]
                opponents = self._opponents(self.player_of(number), mixtures)
                seed = self.context.seed_for("learning", round_.number, number)
                futures.append(learner.submit(MinibatchResponseLearner.learn, opponents, seed))
            reports = gather(futures)
        self.networks = [report.network for report in reports]
        self._note_losses([report.loss for report in reports], mixtures_by_team)

    def _store(self, batches_by_learner: Sequence[Results[Trajectories]]) -> list[Outcomes]:
        with self.context.phase("rollouts"):
            Results.chain(batches_by_learner).wait()
        with self.context.phase("storing"):
            return gather(
                learner.submit(MinibatchResponseLearner.observe, batches)
                for learner, batches in zip(self.learners, batches_by_learner, strict=True)
            )

    def _play(
        self, learner: int, mixtures: Mixtures, round_: Round, draws: SharedDraws
    ) -> Results[Trajectories]:
        """Start the episodes of one learner's response against the other players' mixtures."""
        behaviours = self.populations.behaviours(mixtures)
        if draws:
            pairs = zip(behaviours, draws[learner], strict=True)
            behaviours = [replace(behaviour, shared_draw=draw) for behaviour, draw in pairs]
        response = BehaviourPolicy([self.networks[learner]], epsilon=round_.epsilon)
        behaviours[self.player_of(learner)] = response
        seed = self.context.seed_for("rollouts", round_.number, learner)
        return self.rollouts.play(behaviours, round_.episodes_per_batch, seed)

    def _opponents(self, player: int, mixtures: Mixtures) -> Opponents:
        """The others' mixtures, to which the player's stored episodes are re-weighted."""
        if self.config.replay == "window":
            return {}  # a window does not re-weight its episodes
        others = [other for other in self.context.players if other != player]
        return {other: Opponent(mixtures[other]) for other in others}

    def fetch_responses(self) -> None:
        self.networks = gather(
            learner.submit(MinibatchResponseLearner.response) for learner in self.learners
        )

    def forget_opponents(self, first_forgotten: Sequence[int]) -> None:
        gather(
            learner.submit(MinibatchResponseLearner.forget_opponents, first_forgotten)
            for learner in self.learners
        )
