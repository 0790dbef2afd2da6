"""The part of a game that plays it."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from typing import ClassVar, Protocol

from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.fingerprint import Fingerprint
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.simulation import Simulation


class Survey(Protocol):
    """What the whole tree, or else some random play, shows of a game."""

    @property
    def fingerprint(self) -> Fingerprint: ...

    @property
    def traversal_size(self) -> float: ...

    @property
    def mean_decisions(self) -> float: ...


class Simulator(ABC):
    """Starts episodes. All simulators of one game give the same episodes for a seed."""

    kind: ClassVar[str]  # the value of the config key `simulator` that chooses it

    survey: Survey
    tree: CompiledTree | None = None  # the tree that it steps through, if it uses one
    playable: PlayableGame | None = None  # the game with OpenSpiel's states, if it has loaded them
    suits_exact_training = False  # whether an algorithm may train on the game's payoff operator

    @abstractmethod
    def start(self, count: int) -> AbstractContextManager[Simulation]:
        """`count` new episodes."""

    @abstractmethod
    def for_workers(self) -> "Simulator":
        """A simulator that a worker can use at the same time as this one, even in this process."""
