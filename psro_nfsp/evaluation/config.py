"""How a policy is evaluated. Nothing here imports torch, Ray or Numba."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from psro_nfsp.common.settings import Config, Count, Keys, Number, merge
from psro_nfsp.games.game import MAX_EPISODES_PER_TASK, Game
from psro_nfsp.learning.config import ActorCriticConfig, DQNConfig

_INTERIM_DIVISOR = 8
_LEAST_DEFAULT_GAMES = 20_000

# The opponents stand still, so a response needs no pull and little entropy. It starts near a good
# policy and has a new critic, so it takes smaller steps, and trusts that critic less.
_ACTOR_CRITIC_DEFAULTS = {
    "learning_rate": 4e-3,
    "halve_after": 1_000,
    "weight_decay": 0.0,
    "updates": 2,
    "entropy": 0.05,
    "entropy_halve_after": 60,
    "pull": 0.0,
    "polyak": 0.2,
    "revival": 0.03,
    "trace_decay": 0.7,
    "correction": 1.0,
}
_DQN_DEFAULTS = {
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
    """docs/approximate-exploitability.md explains the keys."""

    response: Literal["actor_critic", "dqn"] = "actor_critic"
    episodes: Count = 200_000  # in which each player's response learns
    games: Annotated[int, Field(ge=100, le=10**8), Number] = 20_000  # behind each mean return
    actor_critic: ActorCriticConfig = ActorCriticConfig()
    dqn: DQNConfig = DQNConfig()

    @model_validator(mode="before")
    @classmethod
    def _dqn_keys_imply_dqn(cls, keys: object) -> object:
        """A config that sets `dqn` and names no response asks for DQN, as stored runs do."""
        if isinstance(keys, dict) and "dqn" in keys:
            return {"response": "dqn"} | keys
        return keys

    def with_defaults_for(self, game: Game) -> "ApproximateConfig":
        """The full budget, which `eval` spends."""
        defaults: Keys
        if self.response == "dqn":
            defaults = {"dqn": _DQN_DEFAULTS | {"memory": game.affordable_memory(1_000_000)}}
        else:
            defaults = {"actor_critic": _ACTOR_CRITIC_DEFAULTS, **_full_budget(game)}
            if "episodes" in self.model_fields_set:  # measuring must not dwarf a short training
                defaults["games"] = min(defaults["games"], max(self.episodes, _LEAST_DEFAULT_GAMES))
        return self.model_validate(merge(defaults, self.model_dump(exclude_unset=True)))

    def interim(self) -> "ApproximateConfig":
        """The smaller budget of a run's evaluations before its last, given the full one."""
        if self.response == "dqn":
            return self
        episodes = max(self.episodes // _INTERIM_DIVISOR, min(self.episodes, 2_000))
        games = max(self.games // _INTERIM_DIVISOR, min(self.games, 1_000))
        return self.model_copy(update={"episodes": episodes, "games": games})


def _full_budget(game: Game) -> Keys:
    """A compiled game's episodes are cheap, and a game with long episodes gets fewer of them."""
    if game.simulator == "compiled":
        return {"episodes": 3_200_000, "games": 2_400_000}
    share = game.episodes_per_task / MAX_EPISODES_PER_TASK
    return {"episodes": round(400_000 * share), "games": round(100_000 * share)}
