"""Estimating a run's time and memory by training for some seconds, in this process."""

import math
import time
from collections.abc import Sequence

from psro_nfsp.common.activity import activity, without_logs
from psro_nfsp.common.arrays import single_threaded
from psro_nfsp.common.costs import peak_megabytes
from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.games.game import Game
from psro_nfsp.policies.files.earlier_inputs import playing_in
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.configuration.resolution import resolve
from psro_nfsp.runs.training.forecast import Forecast, in_words, memory_to_fill, whole_seconds
from psro_nfsp.runs.training.limits import Limits
from psro_nfsp.runs.training.measuring import Measurer
from psro_nfsp.runs.training.setup import architecture_of
from psro_nfsp.runs.training.start import start_algorithm
from psro_nfsp.simulation.speed import seconds_per_episode

_START_OF_RAY = 4.0  # seconds
_SLOW_ITERATION = 3.0  # seconds of simulation, from which a trial has shorter iterations
_TRIAL_MINUTES = 0.5  # of which a trial takes only the first few iterations


@activity("Training for a moment, to estimate the cost")
def describe_cost(
    given: RunConfig, config: RunConfig, game: Game, policies: Sequence[Policy]
) -> str:
    """`given` holds the user's own keys, and `config` is resolved."""
    started = time.monotonic()
    trial = _trial_config(given, config, game)
    names = config.settings.policy_names
    playing = {name: playing_in(game, each) for name, each in zip(names, policies, strict=False)}
    algorithm = start_algorithm(
        trial, game, LocalPlacement(), architecture_of(config, game), playing
    )
    context = algorithm.context
    measurer = Measurer(trial, algorithm) if game.tree or config.method != "exact" else None

    forecast = Forecast(trial, context)
    limits = Limits(config)
    with single_threaded():
        while not (forecast.is_sound or algorithm.converged or limits.are_reached(algorithm)):
            algorithm.advance()
            if (
                measurer
                and game.tree
                and config.method == "exact"
                and context.iteration % config.evaluate_every == 0
            ):
                measurer.measure(measurer.snapshot(is_last=False, training_seconds=0.0))
                algorithm.metrics()
            forecast.note(time.monotonic() - started)

    training = time.monotonic() - started
    if forecast.is_sound and not algorithm.converged:
        training += forecast.training_seconds(config)
    megabytes = peak_megabytes() + memory_to_fill(config, context)
    return _describe(config, game, training, megabytes)


def _trial_config(given: RunConfig, config: RunConfig, game: Game) -> RunConfig:
    """One shard does, and in a slow game so does a part of an iteration."""
    changes: dict[str, object] = {"shards": 1} if config.shards > 1 else {}
    episodes = config.settings.first_episodes(game.num_players) / config.shards
    if (
        config.settings.recipe.can_be_sharded
        and episodes * seconds_per_episode(game) > _SLOW_ITERATION
    ):
        changes |= {"shards": 1, "minutes": _TRIAL_MINUTES}
    if not changes:
        return config
    with without_logs():  # the config's warnings have been given once
        return resolve(given.model_copy(update=changes), game).config


def _describe(config: RunConfig, game: Game, training: float, megabytes: float) -> str:
    processes = config.shards * config.settings.num_teams if config.wanted_workers != 0 else 1
    where = "in one process"
    if config.settings.recipe.can_be_sharded and processes > 1:
        training /= processes
        where = f"in each of {processes} processes, if each has a CPU"
    evaluation = 0.0
    if config.method == "exact" and not game.tree:
        evaluation = game.require_solver("").rough_seconds()
    if config.evaluation_share and math.isfinite(training):
        evaluation = max(evaluation, config.evaluation_share * training / 2)
    start_up = _START_OF_RAY if config.wanted_workers != 0 else 0.0
    seconds = whole_seconds(config, start_up + training, evaluation)
    cost = f"about {in_words(seconds)}, and {megabytes / 1e3:.1f} GB {where}"
    return f"From a short trial, the run will take {cost}."
