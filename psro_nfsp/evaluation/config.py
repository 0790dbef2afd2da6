"""How a policy is evaluated. Nothing here imports torch, Ray or Numba."""

from typing import Annotated, Literal

from pydantic import Field

from psro_nfsp.common.draft import Draft
from psro_nfsp.common.settings import Config, Count, Number, is_under
from psro_nfsp.games.game import MAX_EPISODES_PER_TASK, Game
from psro_nfsp.learning.config import (
    AGAINST_FIXED_OPPONENTS,
    ActorCriticConfig,
    DQNConfig,
    for_many_players,
)

_INTERIM_DIVISOR = 8
_LEAST_DEFAULT_GAMES = 20_000
_LEAST_EPISODES = 16  # however small the budget
_SIDE_GAMES_DIVISOR = 4  # figures other than the bound itself are measured in fewer episodes
_SIDE_FIGURES = 4  # for each player: three points of the curve, and the return against uniform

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
    """docs/reference/exploitability.md explains the keys."""

    response: Literal["actor_critic", "dqn"] = "actor_critic"
    episodes: Count = 200_000  # in which each player's response learns
    games: Annotated[int, Field(ge=_LEAST_EPISODES, le=10**8), Number] = (
        20_000  # behind each mean return
    )
    actor_critic: ActorCriticConfig = ActorCriticConfig()
    dqn: DQNConfig = DQNConfig()

    def unused_keys(self) -> set[str]:
        return {"actor_critic" if self.response == "dqn" else "dqn"}

    def with_defaults_for(self, game: Game) -> "ApproximateConfig":
        """The full budget, which `eval` spends."""
        draft = Draft(self)
        fill_approximate(draft, game)
        return draft.config

    @property
    def side_games(self) -> int:
        if self.response == "dqn":
            return self.games
        return max(self.games // _SIDE_GAMES_DIVISOR, _LEAST_EPISODES // 2)

    def total_episodes(self, num_players: int) -> int:
        """About how many one evaluation plays in all."""
        return self.games + num_players * (
            self.episodes + self.games + _SIDE_FIGURES * self.side_games
        )

    def within(self, total_episodes: float, num_players: int) -> "ApproximateConfig":
        """The same, scaled down to play no more than about this many in all."""
        scale = min(total_episodes / self.total_episodes(num_players), 1.0)
        episodes, games = (
            max(int(scale * each), min(each, _LEAST_EPISODES))
            for each in (self.episodes, self.games)
        )
        return self.model_copy(update={"episodes": episodes, "games": games})

    def interim(self) -> "ApproximateConfig":
        """The smaller budget of a run's evaluations before its last, given the full one."""
        if self.response == "dqn":
            return self
        episodes = max(self.episodes // _INTERIM_DIVISOR, min(self.episodes, 2_000))
        games = max(self.games // _INTERIM_DIVISOR, min(self.games, 1_000))
        return self.model_copy(update={"episodes": episodes, "games": games})


def fill_approximate(draft: Draft[ApproximateConfig], game: Game) -> None:
    """Choose the response, and fill in its values and the full budget."""
    if any(is_under(key, ["dqn"]) for key in draft.given):
        draft.fill("you set keys that only the dqn response has", {"response": "dqn"})
    reason = "tuned for a response to opponents that stand still"
    if draft["response"] == "dqn":
        draft.fill(reason, {"dqn": _DQN_DEFAULTS | {"memory": game.affordable_memory(1_000_000)}})
        return
    draft.fill(reason, {"actor_critic": AGAINST_FIXED_OPPONENTS})
    draft.fill("the game has many players", {"actor_critic": for_many_players(game.num_players)})

    if game.plays_tables:
        budget = {"episodes": 3_200_000, "games": 2_400_000}
        draft.fill("a compiled game's episodes are cheap", budget)
    else:
        share = game.episodes_per_task / MAX_EPISODES_PER_TASK
        budget = {"episodes": round(400_000 * share), "games": round(100_000 * share)}
        draft.fill("the full budget, which is smaller in a game with long episodes", budget)
    most_games = max(draft["episodes"], _LEAST_DEFAULT_GAMES)
    if most_games < budget["games"]:
        draft.fill("measuring must not dwarf the response's training", {"games": most_games})
