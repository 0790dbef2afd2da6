"""How a policy is evaluated. Nothing here imports torch, Ray or Numba."""

from typing import Annotated

from pydantic import Field

from psro_nfsp.common.settings import Config, Count, Number, merge
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import DQNConfig

_RESPONSE_DEFAULTS = {
    "hidden": [128, 128],
    "learning_rate": 3e-3,
    "momentum": 0.9,
    "halve_after": 300,
    "batch_size": 512,
    "updates": 20,
    "epsilon": 0.2,
    "target_update": 10,
    "polyak": 0.05,
}


class ApproximateConfig(Config):
    episodes: Count = 200_000  # in which each player's response learns
    games: Annotated[int, Field(ge=100, le=10**8), Number] = 20_000  # behind each mean return
    dqn: DQNConfig = DQNConfig()

    def with_defaults_for(self, game: Game) -> "ApproximateConfig":
        dqn = _RESPONSE_DEFAULTS | {"memory": game.affordable_memory(1_000_000)}
        return self.model_validate(merge({"dqn": dqn}, self.model_dump(exclude_unset=True)))
