"""ES-MCCFR's loop.

The players take turns as the traverser, which tries all its actions while chance and the others
sample theirs. Its regrets change once all its traversals of the iteration are done. A player's
average strategy is gathered where its action is sampled, because it gets to those states in
proportion to its own reach.
"""

import math

from psro_nfsp.algorithms.base import TabularRegretAlgorithm
from psro_nfsp.algorithms.mccfr.config import ESMCCFRConfig
from psro_nfsp.algorithms.mccfr.tables import CompiledTables, GrowingTables, RegretTables
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.context import Context
from psro_nfsp.policies.policy import Policy, TrainingRecord
from psro_nfsp.policies.tables.growing_table import GrowingTable


class ESMCCFR(TabularRegretAlgorithm):
    def __init__(self, context: Context, config: ESMCCFRConfig) -> None:
        super().__init__(context)
        self.config = config
        self.inherited_iterations = 0  # those of a blueprint that the run started from
        floor = 0.0 if config.regret_matching == "plus" else -math.inf
        kind = CompiledTables if context.game.plays_tables else GrowingTables
        self.regret_tables: RegretTables = kind(context, config.traversals, floor)

    @property
    def _iterations_so_far(self) -> int:
        return self.inherited_iterations + self.context.iteration

    def iterate(self) -> None:
        weight = self._iterations_so_far + 1.0 if self.config.averaging == "linear" else 1.0
        with self.context.phase("learning"):
            for traverser in self.context.players:
                self.regret_tables.traverse(traverser, weight)

    def next_episodes(self) -> int:
        context = self.context
        return self.config.next_episodes(context.game, context.iteration, context.episodes)

    def policy(self) -> Policy:
        return self.regret_tables.average_policy()

    def metrics(self) -> dict[str, float]:
        return self.regret_tables.metrics()

    def training_record(self) -> TrainingRecord:
        """Regrets are stored on CFR's scale, which is that of one traversal an iteration."""
        scale = 1 / self.config.traversals
        regrets = [table.scaled(scale) for table in self.regret_tables.regrets_by_player()]
        return TrainingRecord(self._iterations_so_far, regrets)

    def start_from(
        self, strategies: list[GrowingTable], regrets: list[GrowingTable], iterations: int
    ) -> None:
        self.inherited_iterations = iterations
        traversals = self.config.traversals
        mean_weight = (iterations + 1) / 2 if self.config.averaging == "linear" else 1
        total_weight = traversals * (iterations * mean_weight)
        scaled_regrets = [table.scaled(traversals) for table in regrets]
        self.regret_tables.start_from(strategies, scaled_regrets, total_weight)

    def state(self) -> State:
        inherited = {"inherited": self.inherited_iterations}
        return super().state() | inherited | self.regret_tables.state()

    def restore(self, state: State) -> None:
        super().restore(state)
        self.inherited_iterations = state["inherited"]
        self.regret_tables.restore(state)
