"""CFR, CFR+ and Discounted CFR on the whole tree. They are exact, and sample nothing."""

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.cfr.config import CFRConfig
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.placement import Placement
from psro_nfsp.equilibrium.counterfactual_regret import CFRSolver, Discounts
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.sequence_form import realization_plan
from psro_nfsp.policies.growing_table import Lookup
from psro_nfsp.policies.policy import Policy, Table, Training


class CFR(Algorithm):
    game: CompiledGame

    def __init__(
        self, game: CompiledGame, config: CFRConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, seed, placement)
        self.solver, self.learners = CFRSolver(game, Discounts(*config.discounts)), []

    def iterate(self) -> None:
        with self.phase("learning"):
            self.solver.iterate()
        self.iteration += 1

    def next_episodes(self) -> int:
        return 0

    def policy(self) -> Policy:
        return Policy(self.game, [Table(table) for table in self.solver.average()])

    def training(self) -> Training:
        pairs = zip(self.game.seats, self.solver.regrets, strict=True)
        return Training(self.solver.iteration, [Lookup.of_seat(*pair) for pair in pairs])

    def start_from(self, strategies: list[Lookup], regrets: list[Lookup], iterations: int) -> None:
        solver = self.solver
        solver.iteration, weight = iterations, solver.discounts.total_weight(iterations)
        for p, seat in enumerate(self.game.seats):
            solver.regrets[p] = regrets[p].on_seat(seat)
            solver.totals[p] = weight * realization_plan(seat, strategies[p].table(seat))

    def metrics(self) -> dict[str, float]:
        return {}

    def state(self) -> State:
        return super().state() | {"solver": self.solver.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.solver.restore(state["solver"])
