"""XDO's loop.

PSRO mixes its members once, at the root. XDO mixes them at every information state: it solves the
game that is restricted to the actions that some member takes.
"""

import numpy as np

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.xdo.config import XDOConfig
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats
from psro_nfsp.distributed.context import Context
from psro_nfsp.equilibrium.best_response import best_response
from psro_nfsp.equilibrium.counterfactual_regret import Discounts, RegretMinimizer
from psro_nfsp.games.sequence_form import realization_plans, uniform
from psro_nfsp.policies.policy import Policy

_STEPS_PER_CHECK = 10  # of CFR+, between looks at the restricted game's exploitability


class XDO(Algorithm):
    def __init__(self, context: Context, config: XDOConfig) -> None:
        super().__init__(context)
        self.config = config
        self.tree = context.game.require_table_play("xdo")
        # Uniform play would allow every action, so the first members are the responses to it.
        allowed = self._response_actions([uniform(tree) for tree in self.tree.trees])
        self.solver = RegretMinimizer(self.tree, Discounts(), allowed)

    def iterate(self) -> None:
        with self.context.phase("responses"):
            responses = self._response_actions(self.solver.average())
            pairs = list(zip(self.solver.allowed, responses, strict=True))
        if any((new & ~old).any() for old, new in pairs):
            allowed = [old | new for old, new in pairs]
            self.solver = RegretMinimizer(self.tree, Discounts(), allowed)
        with self.context.phase("meta_solver"):
            self._solve_restricted_game()

    def _response_actions(self, tables: list[Floats]) -> list[Bools]:
        """[P][S] The actions that each player's best response takes."""
        plans = realization_plans(self.tree.trees, tables)
        return [best_response(self.tree, player, plans) > 0 for player in self.context.players]

    def _solve_restricted_game(self) -> None:
        config = self.config
        first_tolerance = config.tolerance * float(np.ptp(self.tree.returns[0]))
        tolerance = first_tolerance * config.tighten**self.context.iteration
        for done in range(0, config.steps, _STEPS_PER_CHECK):
            self.solver.iterate(min(_STEPS_PER_CHECK, config.steps - done))
            if self.solver.exploitability() <= tolerance:
                break

    def policy(self) -> Policy:
        return Policy.from_tables(self.context.game, self.solver.average())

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
