"""The exact solver of heads-up poker with up to two rounds. It loads Numba only when it is used."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.limits import GameTooLargeError
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.solver import ExactSolver, PlayerResult, Profile

if TYPE_CHECKING:
    from psro_nfsp.games.poker.ranges.operator import RangeOperator, RangeTree
    from psro_nfsp.games.poker.ranges.walk import Plans

MAX_INFOSTATES = 400_000_000  # that differ by more than their suits
_AFFORDABLE_INFOSTATES = 100_000_000  # flop hold'em has 72 million


def has_range_solver(definition: Definition) -> bool:
    return (
        definition.num_players == 2
        and definition.num_rounds <= 2
        and definition.hole_cards <= 2
        and not definition.board_cards[0]
        and sum(definition.board_cards) <= 4
    )


class RangeSolver(ExactSolver):
    """It asks networks about one board at a time, and so needs little memory for them."""

    enumerates = False
    knows_strings = False

    def __init__(self, name: str, definition: Definition) -> None:
        self.name = name
        self.definition = definition

    def _infostates(self) -> int:
        from psro_nfsp.games.poker.ranges.walk import walk_of

        try:
            return walk_of(self.definition).estimate_infostates()
        except GameTooLargeError as error:
            raise GameTooLargeError(f"{self.name} is too large to enumerate: {error}") from None

    def check(self) -> None:
        if self._infostates() > MAX_INFOSTATES:
            raise GameTooLargeError(
                f"{self.name} is too large to enumerate: it has over {MAX_INFOSTATES:,} "
                "information states that differ by more than their suits"
            )

    def is_affordable(self) -> bool:
        try:
            return self._infostates() <= _AFFORDABLE_INFOSTATES
        except GameTooLargeError:
            return False

    def rough_seconds(self) -> float:
        return 7e-7 * self._infostates()

    def operator(self) -> "RangeOperator":
        from psro_nfsp.games.poker.ranges.operator import operator_of

        self.check()
        return operator_of(self.definition)

    def indexed_tree(self, player: int) -> "RangeTree":
        return self.operator().trees[player]

    def evaluate(self, profile: Profile) -> list[PlayerResult]:
        returns, best_returns = self.operator().walk.play([self._plans(profile)])
        pairs = zip(returns.ravel().tolist(), best_returns.ravel().tolist(), strict=True)
        return [PlayerResult(value, max(best - value, 0.0)) for value, best in pairs]

    def round_robin(self, profiles: Sequence[Profile]) -> Floats:
        returns, _ = self.operator().walk.play([self._plans(profile) for profile in profiles])
        return returns

    def _plans(self, profile: Profile) -> list["Plans"]:
        from psro_nfsp.games.poker.ranges.operator import TablePlans
        from psro_nfsp.games.poker.ranges.walk import AskedPlans

        operator = self.operator()
        plans: list[Plans] = []
        for player, tree in enumerate(operator.trees):
            if profile.holds_tables(player):
                plans.append(TablePlans(tree, profile.plan(player, tree)))
            else:
                plans.append(AskedPlans(operator.walk, player, *profile.members(player)))
        return plans
