"""PSRO on any game, with oracles that train in minibatches: Double DQN, or PPO."""

from collections.abc import Sequence
from typing import Any

from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.psro.estimator import PayoffEstimator
from psro_nfsp.algorithms.psro.loop import PSRO, Mixtures, Responses
from psro_nfsp.algorithms.psro.minibatch_learner import MinibatchResponseLearner, Outcomes
from psro_nfsp.algorithms.psro.population import Member, Population
from psro_nfsp.algorithms.psro.shared_population import SharedPopulation
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.placement import Future, Placement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.payoff_table import Block
from psro_nfsp.games.live import Game
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.learning.replay import Opponent, Opponents
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.network import Network


class MinibatchPSRO(PSRO):
    def __init__(
        self, game: Game, config: PSROConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, config, seed, placement)
        self.populations = [
            Population(game.compiled.seats[p] if game.compiled else None, Network.uniform(game))
            for p in self.seats
        ]
        self.shared = [SharedPopulation() for _ in self.seats]

        self.players = [*self.seats] * config.pipeline.levels  # by learner
        roles = 1 + (config.payoffs != "none")
        placement.reserve(len(self.players), roles, tasks=config.tasks_at_once(game))
        self.learners = [
            placement.learner(
                MinibatchResponseLearner,
                config.oracle,
                LearnerSpec.of(game, p, device),
                config.ppo if config.oracle == "ppo" else config.dqn,
                self._seed("networks", k),
            )
            for k, p in enumerate(self.players)
        ]
        self.rollouts = Rollouts(placement, game)
        if config.payoffs == "simulated":
            self.estimators = placement.helpers(placement.workers, PayoffEstimator, game)
        elif config.payoffs == "exact":
            self.estimators = placement.helpers(1, PayoffEstimator, game.compiled)
        placement.refresh()
        self.responses: list[Network] = self._ask_learners("network")

    def _respond(self, levels: list[Mixtures]) -> list[Responses]:
        count = self.config.batch_size(self.episodes, len(self.seats))
        if self._reset_if_cold():
            self.responses = self._ask_learners("network")
        lowest = levels[0]  # Anytime, which has no other level, changes it in place
        anytimes = {p: anytime for p in self.seats if (anytime := self._anytime(p))}
        for p, anytime in anytimes.items():
            lowest[p] = anytime.welcome(lowest[p])

        learners = [self.pipeline.learners(level) for level in self.pipeline.levels]
        faced = {k: mixtures for own, mixtures in zip(learners, levels, strict=True) for k in own}
        for round_ in range(self.config.rounds):
            outcomes = self._round(faced, count, round_)
            self.samples += sum(outcome.decisions for outcome in outcomes)
            for p, anytime in anytimes.items():
                seen = outcomes[1 - p]
                lowest[p] = anytime.sampled_step(
                    lowest[p], seen.members[p], seen.returns[p], seen.weights
                )
        self.episodes += self.config.rounds * len(self.learners) * count
        return [
            Responses([Member(network=self.responses[k]) for k in own], mixtures)
            for own, mixtures in zip(learners, levels, strict=True)
        ]

    def _round(self, faced: dict[int, Mixtures], count: int, round_: int) -> list[Outcomes]:
        """The oracles learn from earlier rounds while the workers play this one."""
        with self.phase("rollouts"):
            batches = {k: self._play(k, mixtures, count, round_) for k, mixtures in faced.items()}
        with self.phase("learning"):
            learned = self._tell_learners(
                "learn", lambda k: (self._rivals(k, faced[k]), self._seed("learning", round_, k))
            )
            self.responses = [network for network, _ in learned]
            self.losses = [learned[k][1] for k in self.pipeline.learners(0)]
        with self.phase("rollouts"):
            self.placement.wait([batch for own in batches.values() for batch in own])
        with self.phase("storing"):
            return self._tell_learners("observe", lambda k: batches[k])

    def _play(self, learner: int, mixtures: Mixtures, count: int, round_: int) -> list[Future]:
        config = self.config
        epsilon = config.dqn.epsilon_after(round_ * count + self.episodes * config.warm_start)
        sides = self._sides(mixtures)
        sides[self.players[learner]] = BehaviourPolicy([self.responses[learner]], epsilon=epsilon)
        return self.rollouts.start(sides, count, self._seed("rollouts", round_, learner))

    def _rivals(self, learner: int, mixtures: Mixtures) -> Opponents:
        if self.config.replay == "window":
            return {}
        return {p: Opponent(mixtures[p]) for p in self.seats if p != self.players[learner]}

    def _sides(self, mixtures: Mixtures) -> list[BehaviourPolicy]:
        for shared, population, frozen in zip(
            self.shared, self.populations, self.frozen, strict=True
        ):
            networks = list(filter(None, population.networks))
            shared.extend(networks[shared.size : frozen], self.placement)
            shared.snapshots = networks[frozen:]
        return [BehaviourPolicy(*pair) for pair in zip(self.shared, mixtures, strict=True)]

    def sides(self) -> list[BehaviourPolicy]:
        return self._sides(self.meta_strategies)

    def _freeze(self, responses: Responses) -> None:
        before = self.frozen
        super()._freeze(responses)
        for p in self.seats:
            if len(self.pipeline.levels) > 1 and self.frozen[p] == before[p]:  # a duplicate
                self._ask_learners("merge_member", p, before[p], self.newest[p])

    def _estimation(self, block: Block) -> Sequence[Any]:
        if self.config.payoffs == "exact":
            return super()._estimation(block)
        return "stepped", block, [side.members for side in self.sides()]

    def restore(self, state: State) -> None:
        super().restore(state)
        self.responses = self._ask_learners("network")
