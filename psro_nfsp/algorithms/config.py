"""What the algorithms' configs share. Nothing here imports torch, Ray or Numba."""

import math
from typing import Any, Literal

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Config, Share, Size
from psro_nfsp.games.live import Game, LiveGame, games_at_once
from psro_nfsp.learning.config import Replay

GameSize = Literal["small", "medium", "large", "huge"]


def game_size(game: Game) -> GameSize:
    """Defaults follow from this. The episodes that learning takes grow with the endings."""
    if game.compiled is None:
        return "huge"
    endings = len(game.compiled.chance)
    return "small" if endings <= 1_000 else "medium" if endings <= 20_000 else "large"


class AlgorithmConfig(Config):
    @property
    def in_minibatches(self) -> bool:
        return False

    @property
    def uses_actors(self) -> bool:
        return True

    @property
    def has_networks(self) -> bool:
        return self.uses_actors

    @property
    def has_regret_tables(self) -> bool:
        return False

    def tuned(self, game: Game) -> dict[str, Any]:
        """Values for the keys that the user has not set."""
        return {}

    def check(self, game: Game) -> None:
        """Raise InputError if the algorithm cannot train on this game."""

    def first_episodes(self, players: int) -> int:
        """How many episodes the first iteration samples, at most."""
        return 0

    def typical_episodes(self, game: Game) -> int:
        return self.first_episodes(game.num_players)

    def default_budget(self, game: Game) -> dict[str, int]:
        return {"episodes": 10**6 if game_size(game) == "small" else 10**7}

    def evaluate_every(self, iterations: float) -> int:
        """Exactly, in a run of about this many."""
        return 1

    def default_iterations(self, game: Game) -> int:
        """The budget of a run that samples nothing."""
        return 250

    def describe(self) -> str:
        """The variant, in a few words."""
        raise NotImplementedError


class SampledConfig(AlgorithmConfig):
    replay: Replay = "pooled"
    episodes_per_iteration: Size = 5_000
    growth: Share = 0.0  # an iteration samples at least this share of all episodes before it

    @property
    def in_minibatches(self) -> bool:
        return self.replay != "pooled"

    def replay_on(self, game: Game) -> Replay:
        chosen = "replay" in self.model_fields_set
        return "weighted" if isinstance(game, LiveGame) and not chosen else self.replay

    def episodes_after(self, episodes: int) -> int:
        return max(self.episodes_per_iteration, min(int(self.growth * episodes), _MOST_EPISODES))

    def tasks_at_once(self, game: Game) -> int:
        return math.ceil(self.episodes_per_iteration / games_at_once(game))

    def check(self, game: Game) -> None:
        if isinstance(game, LiveGame) and not self.in_minibatches:
            raise InputError(
                f"pooled replay needs a compiled game, but {game.why_live}; use weighted"
            )

    def first_episodes(self, players: int) -> int:
        return self.episodes_per_iteration

    def describe(self) -> str:
        return f"{self.replay} replay"


_MOST_EPISODES = 2_000_000  # where growth stops, which bounds the memory for batches
