"""How long a run still has to go, from how fast it has been."""

import math
from dataclasses import dataclass

from psro_nfsp.distributed.context import Context
from psro_nfsp.runs.configuration.config import RunConfig

_PHASES_BY_EPISODE = "rollouts", "storing"
_LONG_ENOUGH = 2.0  # seconds of training


@dataclass(frozen=True)
class _Mark:
    iterations: int
    episodes: int
    seconds: float  # in all
    episode_seconds: float  # in the phases whose work grows with the episodes


class Forecast:
    """Iterations may grow, so it times apart what each costs anyway and what its episodes cost.

    The first iteration is not timed, as it loads libraries and compiles kernels.
    """

    def __init__(self, config: RunConfig, context: Context) -> None:
        self.config = config
        self.context = context
        self.first: _Mark | None = None
        self.latest: _Mark | None = None

    def note(self, seconds: float) -> None:
        """Call this after iterations, with the time spent on training so far."""
        context = self.context
        episode_seconds = sum(context.seconds.get(phase, 0.0) for phase in _PHASES_BY_EPISODE)
        if self.config.settings.recipe.can_be_sharded:  # an actor-critic learns from each once
            episode_seconds = seconds
        self.latest = _Mark(context.iteration, context.episodes, seconds, episode_seconds)
        self.first = self.first or self.latest

    @property
    def is_sound(self) -> bool:
        return bool(
            self.first and self.latest and self.latest.seconds - self.first.seconds >= _LONG_ENOUGH
        )

    def training_seconds(self, config: RunConfig | None = None) -> float:
        """Until this run, or one with that `config`, has spent its episodes, samples or iterations.

        It is NaN until two iterations have been timed.
        """
        first, latest = self.first, self.latest
        if not first or not latest or first is latest:
            return math.nan
        episode_seconds = latest.episode_seconds - first.episode_seconds
        other_seconds = latest.seconds - first.seconds - episode_seconds
        per_episode = episode_seconds / max(latest.episodes - first.episodes, 1)
        per_iteration = other_seconds / (latest.iterations - first.iterations)
        iterations, episodes = self._work_left(config or self.config)
        return (
            math.inf
            if math.isinf(iterations)
            else iterations * per_iteration + episodes * per_episode
        )

    def _work_left(self, config: RunConfig) -> tuple[float, float]:
        """The iterations and the episodes."""
        context = self.context
        iterations = (config.iterations or math.inf) - context.iteration
        if not context.episodes:
            return iterations, 0.0
        budget = config.episodes or math.inf
        if config.samples and context.samples:
            budget = min(budget, config.samples * context.episodes / context.samples)
        if math.isinf(budget):
            return iterations, iterations * context.episodes / context.iteration

        iterations_for = config.settings.iterations_for
        in_budget = iterations_for(budget, context.game) - iterations_for(
            context.episodes, context.game
        )
        share = min(iterations / in_budget, 1.0) if in_budget > 0 else 0.0
        return share * in_budget, share * (budget - context.episodes)


def whole_seconds(
    config: RunConfig, training: float, evaluation: float, spent: float = 0.0
) -> float:
    """With the `evaluation` that the run ends with, and within its `minutes` after `spent`."""
    seconds = training + evaluation
    return min(seconds, max(60 * config.minutes - spent, 0.0)) if config.minutes else seconds


def in_words(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} minutes"
    return f"{seconds / 3600:.1f} hours"


def memory_to_fill(config: RunConfig, context: Context) -> float:
    """The megabytes of the replay memories and reservoirs, which are empty at first."""
    game = context.game
    keys = config.settings.keys_in_effect()
    rows = sum(size for key, size in keys.items() if key.endswith("memory"))
    if config.episodes:
        rows = min(rows, config.episodes * game.mean_decisions)
    copies = (
        config.shards * config.settings.num_teams
        if config.settings.recipe.can_be_sharded
        else game.num_players
    )
    return copies * rows * game.row_bytes() / 1e6
