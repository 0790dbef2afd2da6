"""The loop of full-tree CFR. The updates are in `equilibrium.counterfactual_regret`."""

from psro_nfsp.algorithms.base import TabularRegretAlgorithm
from psro_nfsp.algorithms.cfr.config import CFRConfig
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.context import Context
from psro_nfsp.equilibrium.counterfactual_regret import Discounts, RegretMinimizer
from psro_nfsp.games.sequence_form import realization_plan
from psro_nfsp.policies.policy import Policy, TrainingRecord
from psro_nfsp.policies.tables.growing_table import GrowingTable


class CFR(TabularRegretAlgorithm):
    def __init__(self, context: Context, config: CFRConfig) -> None:
        super().__init__(context)
        self.game = context.game
        self.solver = RegretMinimizer(self.game.payoff_operator(), Discounts(*config.exponents))

    def iterate(self) -> None:
        with self.context.phase("learning"):
            self.solver.iterate()

    def policy(self) -> Policy:
        return Policy.from_tables(self.game, self.solver.average())

    def training_record(self) -> TrainingRecord:
        """Regrets are stored by their states' strings, which only a compiled game lists."""
        if not self.game.tree:
            return TrainingRecord(self.solver.iteration)
        pairs = zip(self.game.tree.trees, self.solver.regrets, strict=True)
        regrets = [GrowingTable.from_sequences(tree, values) for tree, values in pairs]
        return TrainingRecord(self.solver.iteration, regrets)

    def start_from(
        self, strategies: list[GrowingTable], regrets: list[GrowingTable], iterations: int
    ) -> None:
        solver = self.solver
        solver.iteration = iterations
        weight = solver.discounts.total_weight(iterations)
        for player, tree in enumerate(self.game.require_tree("it cannot use a blueprint").trees):
            solver.regrets[player] = regrets[player].to_sequences(tree)
            plan = realization_plan(tree, strategies[player].table(tree))
            solver.plan_sums[player] = weight * plan

    def state(self) -> State:
        return super().state() | {"solver": self.solver.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.solver.restore(state["solver"])
