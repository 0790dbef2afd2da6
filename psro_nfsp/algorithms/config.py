"""What the algorithms' configs share. Nothing here imports torch, Ray or Numba."""

from typing import Any, Literal

from psro_nfsp.games.compiled import CompiledGame
from psro_nfsp.learning.config import Replay
from psro_nfsp.settings import Config, Share, Size

GameSize = Literal["small", "medium", "large"]


def game_size(game: CompiledGame) -> GameSize:
    """Defaults follow from this. The episodes that learning takes grow with the endings."""
    endings = len(game.chance)
    return "small" if endings <= 1_000 else "medium" if endings <= 20_000 else "large"


class AlgorithmConfig(Config):
    replay: Replay = "pooled"
    episodes_per_iteration: Size = 5_000
    growth: Share = 0.0  # an iteration samples at least this share of all episodes before it

    def episodes_after(self, episodes: int) -> int:
        return max(self.episodes_per_iteration, min(int(self.growth * episodes), _MOST_EPISODES))

    def tuned(self, size: GameSize) -> dict[str, Any]:
        """Values for the keys that the user has not set."""
        raise NotImplementedError

    def check(self, game: CompiledGame) -> None:
        """Raise InputError if the algorithm cannot train on this game."""

    def first_episodes(self) -> int:
        """How many episodes the first iteration samples."""
        return self.episodes_per_iteration

    def describe(self) -> str:
        """The variant, in a few words."""
        return f"{self.replay} replay"


_MOST_EPISODES = 2_000_000  # where growth stops, which bounds the memory for batches
