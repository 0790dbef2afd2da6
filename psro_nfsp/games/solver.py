"""The part of a game that computes exact best responses."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Protocol, runtime_checkable

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.sequence_tree import IndexedTree, SequenceTree


@runtime_checkable
class Playable(Protocol):
    """A strategy that can choose actions in a simulator."""

    def play(self, observations: Observations) -> Floats:
        """[n, A] The probability of each action."""


class Profile(Protocol):
    """A strategy for each player. A solver asks for them in the form that suits it."""

    def plan(self, player: int, tree: SequenceTree) -> Floats:
        """[S] The player's realization plan."""

    def members(self, player: int) -> tuple[Sequence[Playable], Floats]:
        """The strategies of which the player draws one for each episode, and their weights."""

    def holds_tables(self, player: int) -> bool:
        """Whether any of those is a table over a sequence tree, so that only `plan` will do."""


class PlayerResult(NamedTuple):
    value: float  # the player's expected return
    gain: float  # what a best response to the other players adds to that


class ExactSolver(ABC):
    """Only three methods are required. The rest is what some solvers can offer besides."""

    tree: CompiledTree | None = None  # the game's whole tree, if the solver holds it
    enumerates = True  # whether it goes through the histories one by one
    knows_strings = True  # whether it tells apart all states whose strings differ

    @abstractmethod
    def check(self) -> None:
        """Raise InputError within seconds if this game is beyond the solver."""

    @abstractmethod
    def is_affordable(self) -> bool:
        """Whether exact evaluation is quick enough to be chosen without being asked for."""

    @abstractmethod
    def evaluate(self, profile: Profile) -> list[PlayerResult]:
        """[P] What each player earns, and what its best response would add."""

    def rough_seconds(self) -> float:
        """What evaluating networks takes on one core, within a factor of a few."""
        return 1.0

    def operator(self) -> PayoffOperator | None:
        """The game's payoffs in sequence form, on which tables can be trained. It may take long."""
        return None

    def round_robin(self, profiles: Sequence[Profile]) -> Floats | None:
        """[P, K, K] Each profile's return in each seat against each other, if that is quick."""
        return None

    def indexed_tree(self, player: int) -> IndexedTree | None:
        """The operator's tree, if a table over it can find its rows from a network's inputs."""
        return None


class OperatorSolver(ExactSolver):
    """A solver that works on a payoff operator."""

    @abstractmethod
    def operator(self) -> PayoffOperator: ...

    def evaluate(self, profile: Profile) -> list[PlayerResult]:
        from psro_nfsp.games.sequence_form import values_and_gains  # loads Numba

        operator = self.operator()
        plans = [profile.plan(player, tree) for player, tree in enumerate(operator.trees)]
        return [PlayerResult(*pair) for pair in values_and_gains(operator, plans)]
