"""The interface through which rollouts and traversals play many episodes of any game at once."""

from abc import ABC, abstractmethod

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.observations import Observations

CHANCE = -1  # these two are OpenSpiel's player ids
TERMINAL = -4


class Simulation(ABC):
    """E episodes in progress, numbered from 0.

    Most methods take `episodes` [n], the numbers of the episodes that they apply to. A simulation
    draws no random numbers itself, so all simulators of one game give one batch for one seed.
    """

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def current_players(self, episodes: Ints) -> Ints:
        """[n] The player to move, or CHANCE, or TERMINAL, which a cut episode is too."""

    @abstractmethod
    def observe(self, episodes: Ints, player: int) -> Observations:
        """What `player`, who is to move in all these episodes, sees in them."""

    @abstractmethod
    def apply_actions(self, episodes: Ints, player: int, actions: Ints) -> None:
        """Let `player` take one action in each episode."""

    @abstractmethod
    def apply_chance(self, episodes: Ints, draws: Floats) -> None:
        """In each episode, take the first outcome whose cumulative probability exceeds the draw."""

    @abstractmethod
    def rewards_so_far(self, episodes: Ints, player: int) -> Floats:
        """[n] What `player` has earned in episodes that have not ended yet."""

    @abstractmethod
    def returns(self) -> Floats:
        """[P, E] Each player's return, once all episodes have ended."""

    def count_cut(self) -> int:
        """How many episodes the cut-off has ended. A compiled game has `cut_probability`."""
        return 0

    @abstractmethod
    def copy(self, episodes: Ints) -> Ints:
        """Add a copy of each episode, and return the copies' numbers."""
