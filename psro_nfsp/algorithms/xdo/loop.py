"""Extensive-form Double Oracle (McAleer et al., 2021). It is exact, and samples nothing.

PSRO mixes its members once, at the root. XDO mixes them at every information state: it solves the
game restricted to the actions that some member takes.
"""

import numpy as np

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.xdo.config import XDOConfig
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats
from psro_nfsp.distributed.placement import Placement
from psro_nfsp.equilibrium.best_response import best_response
from psro_nfsp.equilibrium.counterfactual_regret import CFRSolver, Discounts
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.sequence_form import realization_plan, uniform
from psro_nfsp.policies.policy import Policy, Table

_CHECK_EVERY = 10  # steps of CFR+


class XDO(Algorithm):
    game: CompiledGame

    def __init__(
        self, game: CompiledGame, config: XDOConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, seed, placement)
        self.config, self.learners = config, []
        # Uniform play would allow every action, so the first members are the responses to it.
        self.solver = CFRSolver(game, Discounts(), self._responses(list(map(uniform, game.seats))))

    def iterate(self) -> None:
        with self.phase("responses"):
            before, responses = self.solver.allowed, self._responses(self.tables())
            allowed = [old | new for old, new in zip(before, responses, strict=True)]
        if not all(map(np.array_equal, before, allowed)):
            self.solver = CFRSolver(self.game, Discounts(), allowed)
        with self.phase("meta_solver"):
            for done in range(0, self.config.steps, _CHECK_EVERY):
                self.solver.iterate(min(_CHECK_EVERY, self.config.steps - done))
                if self.solver.exploitability() <= self.tolerance:
                    break
        self.iteration += 1

    @property
    def tolerance(self) -> float:
        first = self.config.tolerance * float(np.ptp(self.game.returns[0]))
        return first * self.config.tighten**self.iteration

    def _responses(self, tables: list[Floats]) -> list[Bools]:
        """[P][S] The actions that each seat's best response takes."""
        plans = [realization_plan(*pair) for pair in zip(self.game.seats, tables, strict=True)]
        return [best_response(self.game, p, plans) > 0 for p in self.seats]

    def next_episodes(self) -> int:
        return 0

    def tables(self) -> list[Floats]:
        return self.solver.average()

    def policy(self) -> Policy:
        return Policy(self.game, [Table(table) for table in self.tables()])

    def metrics(self) -> dict[str, float]:
        return {
            "restricted/share_of_actions": float(np.concatenate(self.solver.allowed).mean()),
            "restricted/exploitability": self.solver.exploitability(),
            "restricted/steps": self.solver.iteration,
        }

    def state(self) -> State:
        return super().state() | {"solver": self.solver.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.solver.restore(state["solver"])
