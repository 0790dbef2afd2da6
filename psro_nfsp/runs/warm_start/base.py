"""What every kind of warm start offers, and what it may spend."""

from abc import ABC, abstractmethod

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.games.game import Game
from psro_nfsp.learning.averages.imitation import default_episodes
from psro_nfsp.runs.configuration.config import RunConfig, episode_budget

_IMITATION_SHARE = 0.05  # of the run's budget, for one network for each player
_IMITATION_ROUNDS = 200  # however few the episodes, the network needs its gradient steps
_TITLES = {"q": "Q", "policy": "average-policy"}


class WarmStart(ABC):
    @abstractmethod
    def apply(self, algorithm: Algorithm) -> None:
        """Change an algorithm that has not iterated yet."""


def title_of(role: str) -> str:
    """What messages call the network of this role."""
    return _TITLES.get(role, role)


def imitation_episodes(config: RunConfig, game: Game) -> int:
    """From how many episodes a network may learn to play as one player of the policy does."""
    affordable = _IMITATION_SHARE * episode_budget(config, game) / game.num_players
    return max(int(min(default_episodes(game), affordable)), 1)


def imitation_rounds(episodes: int) -> int:
    return min(_IMITATION_ROUNDS, episodes)
