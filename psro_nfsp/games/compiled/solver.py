"""The exact solver of a game that has been compiled."""

from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.solver import OperatorSolver


class CompiledSolver(OperatorSolver):
    tree: CompiledTree

    def __init__(self, tree: CompiledTree) -> None:
        self.tree = tree

    def check(self) -> None:
        """The tree exists already."""

    def is_affordable(self) -> bool:
        return True

    def operator(self) -> CompiledTree:
        return self.tree
