"""What a family of structured games provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.batched.rules import BatchedRules
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.sequence_tree import SequenceTree


class StructuredTree(SequenceTree):
    """A tree in which an information state is identified by its tensor."""

    @abstractmethod
    def first_sequences(self, tensors: Floats) -> Ints:
        """[n] The first sequence of the information state that has each tensor [n, F]."""


class StructuredOperator(PayoffOperator):
    """The operator of a two-player zero-sum game, which needs no list of histories."""

    @property
    @abstractmethod
    def trees(self) -> Sequence[StructuredTree]: ...


class Structure(ABC):
    """One game of a family. It is small, and loads Numba only when its parts are asked for."""

    strings_follow_tensors: ClassVar[bool] = True  # false if one tensor can have several strings

    @property
    @abstractmethod
    def size(self) -> int:
        """Roughly how many information states the players have together."""

    @abstractmethod
    def rules(self) -> BatchedRules: ...

    @abstractmethod
    def operator(self) -> StructuredOperator: ...
