"""PSRO on any game, with oracles that train in minibatches: Double DQN, or PPO."""

from collections.abc import Sequence
from typing import Any

from psro_nfsp.algorithms.psro import PSRO, Responses
from psro_nfsp.algorithms.psro_config import PSROConfig
from psro_nfsp.archive import State
from psro_nfsp.arrays import Floats
from psro_nfsp.distributed.estimators import PayoffEstimator
from psro_nfsp.distributed.minibatch_learner import MinibatchResponseLearner, Outcomes
from psro_nfsp.distributed.placement import Future, Placement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.distributed.shared_population import SharedPopulation
from psro_nfsp.equilibrium.anytime import Anytime
from psro_nfsp.equilibrium.payoff_table import Block
from psro_nfsp.games.live import Game
from psro_nfsp.learning.oracles import Place
from psro_nfsp.learning.replay import Rival, Rivals
from psro_nfsp.policies.policy import Network
from psro_nfsp.policies.population import Population
from psro_nfsp.simulation.sides import Side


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

        roles = 1 + (config.payoffs != "none")
        placement.reserve(len(self.seats), helper_roles=roles, tasks=config.tasks_at_once(game))
        self.learners = [
            placement.learner(
                MinibatchResponseLearner,
                config.oracle,
                Place.of(game, p, device),
                config.ppo if config.oracle == "ppo" else config.dqn,
                self._seed("networks", p),
            )
            for p in self.seats
        ]
        self.rollouts = Rollouts(placement, game)
        if config.payoffs == "simulated":
            self.estimators = placement.helpers(placement.workers, PayoffEstimator, game)
        elif config.payoffs == "exact":
            self.estimators = placement.helpers(1, PayoffEstimator, game.compiled)
        placement.refresh()
        self.responses: list[Network] = self._ask_learners("network")

    def _respond(self) -> Responses:
        config, count = self.config, self.config.batch_size(self.episodes)
        if not config.warm_start:
            self._tell_learners("reset", lambda p: [self._seed("networks", p)])
            self.responses = self._ask_learners("network")
        mixtures = [self._smoothed(weights) for weights in self.meta_strategies]
        anytime = Anytime(**dict(config.anytime)) if config.meta_solver == "anytime" else None
        if anytime:
            mixtures = [anytime.welcome(weights) for weights in mixtures]

        for round_ in range(config.rounds):
            outcomes = self._round(mixtures, count, round_)
            self.samples += sum(outcome.decisions for outcome in outcomes)
            if anytime:
                mixtures = [
                    anytime.sampled_step(
                        mixtures[p], seen.members[p], seen.returns[p], seen.weights
                    )
                    for p, seen in enumerate(reversed(outcomes))
                ]
        self.episodes += config.rounds * len(self.seats) * count
        return Responses([(None, network) for network in self.responses], mixtures)

    def _round(self, mixtures: list[Floats], count: int, round_: int) -> list[Outcomes]:
        """The oracles learn from earlier rounds while the workers play this one."""
        with self.phase("rollouts"):
            batches = [self._play(p, mixtures, count, round_) for p in self.seats]
        with self.phase("learning"):
            learned = self._tell_learners(
                "learn", lambda p: (self._rivals(p, mixtures), self._seed("learning", round_, p))
            )
            self.responses, self.losses = map(list, zip(*learned, strict=True))
        with self.phase("rollouts"):
            self.placement.wait([batch for own in batches for batch in own])
        with self.phase("storing"):
            return self._tell_learners("observe", lambda p: batches[p])

    def _play(self, player: int, mixtures: list[Floats], count: int, round_: int) -> list[Future]:
        config = self.config
        epsilon = config.dqn.epsilon_after(round_ * count + self.episodes * config.warm_start)
        sides = self._sides(mixtures)
        sides[player] = Side([self.responses[player]], epsilon=epsilon)
        return self.rollouts.start(sides, count, self._seed("rollouts", round_, player))

    def _rivals(self, player: int, mixtures: list[Floats]) -> Rivals:
        weighted = self.config.replay == "weighted"
        return {p: Rival(mixtures[p]) for p in self.seats if p != player and weighted}

    def _sides(self, mixtures: list[Floats]) -> list[Side]:
        for shared, population in zip(self.shared, self.populations, strict=True):
            shared.extend(list(filter(None, population.networks[len(shared) :])), self.placement)
        return [Side(*pair) for pair in zip(self.shared, mixtures, strict=True)]

    def sides(self) -> list[Side]:
        return self._sides(self.meta_strategies)

    def _estimation(self, block: Block) -> Sequence[Any]:
        if self.config.payoffs == "exact":
            return super()._estimation(block)
        return "stepped", block, [side.members for side in self.sides()]

    def restore(self, state: State) -> None:
        super().restore(state)
        self.responses = self._ask_learners("network")
