"""What a family of structured games gives its solver."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.sequence_tree import IndexedTree


class StructuredOperator(PayoffOperator):
    """The operator of a two-player zero-sum game, which needs no list of histories."""

    @property
    @abstractmethod
    def trees(self) -> Sequence[IndexedTree]: ...


class Structure(ABC):
    """The few numbers that define one game of a family."""

    strings_follow_tensors: ClassVar[bool] = True  # false if one tensor can have several strings

    @property
    @abstractmethod
    def size(self) -> int:
        """Roughly how many information states the players have together."""
