"""Deep CFR (Brown et al., 2019): external-sampling CFR with networks in place of its tables.

Each seat plays regret matching on its advantage network, which is fitted to the regrets of all
iterations, the tth weighing t. The result is a second network, fitted to all the strategies played.
"""

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.cfr.config import DeepCFRConfig
from psro_nfsp.algorithms.deep_cfr.learner import DeepCFRLearner, Strategies
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.placement import Placement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.games.live import Game
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.traversal import traversal_tasks


class DeepCFR(Algorithm):
    def __init__(
        self, game: Game, config: DeepCFRConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, seed, placement)
        self.config = config
        tasks = len(list(traversal_tasks(game, config.traversals, self._seed())))
        placement.reserve(game.num_players, helper_roles=1, tasks=tasks)
        self.learners = [
            placement.learner(
                DeepCFRLearner,
                LearnerSpec.of(game, p, device),
                config.advantage,
                config.average,
                self._seed("networks", p),
            )
            for p in self.seats
        ]
        self.rollouts = Rollouts(placement, game)
        placement.refresh()
        self.learned: list[Strategies] = self._ask_learners("report")

    def iterate(self) -> None:
        for traverser in self.seats:
            self._traverse_and_learn(traverser)
        self.iteration += 1

    def _traverse_and_learn(self, traverser: int) -> None:
        config, seed = self.config, self._seed("traversals", traverser)
        with self.phase("rollouts"):
            sides = [BehaviourPolicy([learned.current]) for learned in self.learned]
            batches = self.rollouts.traverse(sides, traverser, config.traversals, seed)
        with self.phase("learning"):
            counted = self.learners[traverser].call("count", *batches)
            settings = self.iteration + 1, not config.warm_start
            self.learned = self._tell_learners(
                "learn", lambda p: (*settings, self._seed("learning", traverser, p), *batches)
            )
        [(endings, decisions)] = self.placement.get([counted])
        self.episodes += endings
        self.samples += decisions

    def next_episodes(self) -> int:
        return self.config.next_episodes(self.game, self.iteration, self.episodes)

    def policy(self) -> Policy:
        return Policy(self.game, [learned.average for learned in self.learned])

    def metrics(self) -> dict[str, float]:
        return {
            f"loss/{network}_{player}": loss
            for player, learned in enumerate(self.learned)
            for network, loss in learned.losses.items()
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        self.learned = self._ask_learners("report")
