"""The exact solver of a structured game, whose operator follows the rules and lists no history."""

import functools
from collections.abc import Callable
from typing import Generic, TypeVar

import psutil

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.sequence_tree import IndexedTree
from psro_nfsp.games.solver import OperatorSolver
from psro_nfsp.games.structured.structure import Structure, StructuredOperator

MAX_STRUCTURED_INFOSTATES = 360_000_000  # Liar's Dice with two six-sided dice has 352 million
_AFFORDABLE_INFOSTATES = 30_000_000
_BYTES_PER_INFOSTATE = 36  # the trees, both plans and one player's payoffs, in Liar's Dice

OneStructure = TypeVar("OneStructure", bound=Structure)


class StructuredSolver(OperatorSolver, Generic[OneStructure]):
    enumerates = False

    def __init__(
        self,
        name: str,
        structure: OneStructure,
        make_operator: Callable[[OneStructure], StructuredOperator],
    ) -> None:
        self.name = name
        self.structure = structure
        self.make_operator = make_operator
        self.knows_strings = structure.strings_follow_tensors

    def check(self) -> None:
        size = self.structure.size
        if size > MAX_STRUCTURED_INFOSTATES:
            raise InputError(
                f"{self.name} is too large to enumerate: it has {size:,} information states, and "
                f"the limit is {MAX_STRUCTURED_INFOSTATES:,}"
            )
        needed = _BYTES_PER_INFOSTATE * size
        installed = psutil.virtual_memory().total
        if needed > installed:
            raise InputError(
                f"{self.name} needs about {needed / 1e9:.0f} GB to be evaluated exactly, and this "
                f"machine has {installed / 1e9:.0f} GB"
            )

    def is_affordable(self) -> bool:
        return self.structure.size <= _AFFORDABLE_INFOSTATES

    def rough_seconds(self) -> float:
        return 1e-6 * self.structure.size

    def operator(self) -> StructuredOperator:
        self.check()
        return _shared_operator(self.make_operator, self.structure)

    def indexed_tree(self, player: int) -> IndexedTree:
        return self.operator().trees[player]


@functools.lru_cache(maxsize=1)
def _shared_operator(
    make_operator: Callable[[OneStructure], StructuredOperator], structure: OneStructure
) -> StructuredOperator:
    """An operator takes seconds to build, so all of a process's policies share one."""
    return make_operator(structure)
