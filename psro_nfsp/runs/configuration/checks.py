"""Refusing a config that cannot be trained, and warning of keys that have no effect."""

import logging

from psro_nfsp.algorithms.registry import section_name
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Keys, dotted, is_under
from psro_nfsp.games.game import Game
from psro_nfsp.policies.modules.names import MLP
from psro_nfsp.runs.configuration.config import ALGORITHM_SECTIONS, RunConfig

logger = logging.getLogger(__name__)


def check_keys(config: RunConfig, game: Game) -> None:
    """The recipe's values must have been filled in."""
    if config.shards > 1 and not config.settings.recipe.can_be_sharded:
        raise InputError(
            f"shards is {config.shards}, but only an actor-critic can be sharded, and this run "
            "has none"
        )
    config.settings.check(game)
    _check_training_log(config, game)
    if config.evaluation == "exact":
        _check_exact_evaluation(config, game)
    if game.num_players > 1 and not game.is_two_player_constant_sum:
        config.settings.warn_of_general_sums(game)


def _check_training_log(config: RunConfig, game: Game) -> None:
    if not config.episode_log.training_episodes:
        return
    if not config.settings.recipe.learns_from_episodes:
        raise InputError(
            f"episode_log.training_episodes is set, but {config.algorithm} does not learn from "
            "single episodes here; episode_log.episodes logs the play of any policy"
        )
    if not game.is_replayable:
        raise InputError(
            f"episode_log.training_episodes is set, but a seed does not replay {game.name}"
        )


def _check_exact_evaluation(config: RunConfig, game: Game) -> None:
    advice = "evaluation: approximate gives a lower bound on exploitability"
    solver = game.require_solver(advice)
    if config.settings.recipe.is_keyed_by_strings and not solver.knows_strings:
        raise InputError(
            f"{config.algorithm} keys its table by strings, but the exact figures of "
            f"{game.name} identify an information state by its tensor; {advice}"
        )


def check_budget(config: RunConfig, game: Game) -> None:
    per_iteration = config.settings.typical_episodes(game)
    if config.episodes and config.episodes < per_iteration:
        raise InputError(
            f"episodes is {config.episodes:,}, "
            f"but the first iteration alone samples up to {per_iteration:,}"
        )
    if config.samples and config.samples // max(game.mean_decisions, 1) < per_iteration:
        raise InputError(
            f"samples is {config.samples:,}, "
            f"but the first iteration alone takes about {per_iteration * game.mean_decisions:,.0f}"
        )


def warn_of_unused_keys(config: RunConfig, given: RunConfig) -> None:
    """`config` is what the user's keys, `given`, have been resolved to."""
    algorithm = config.algorithm
    section = section_name(algorithm)
    recipe = config.settings.recipe
    for name in sorted(given.model_fields_set & ALGORITHM_SECTIONS.keys() - {section}):
        logger.warning("the %s section is ignored, because the algorithm is %s", name, algorithm)
    if not recipe.uses_actors and (given.workers or given.address):
        logger.warning("%s runs in one process, so it starts no Ray", algorithm)
    if not recipe.can_be_sharded and "sync_every" in given.model_fields_set:
        logger.warning("sync_every is ignored, because this run has no actor-critic")
    if not recipe.has_networks:
        if given.network != MLP:
            logger.warning("network is ignored, because %s trains no networks here", algorithm)
        if given.device != "cpu":
            logger.warning("device is ignored, because %s trains no networks here", algorithm)

    in_effect = config.keys_in_effect()
    in_sections = dotted(given.model_dump(include={section, "approximate"}, exclude_unset=True))
    unused = [_outermost_unused(key, in_effect) for key in in_sections if "." in key]
    if names := ", ".join(dict.fromkeys(filter(None, unused))):
        logger.warning(
            "with the recipe `%s` and these settings, this is ignored: %s", recipe.name, names
        )


def _outermost_unused(key: str, in_effect: Keys) -> str | None:
    """The key if it has no effect, or the section around it if none of that has."""
    parts = key.split(".")
    for length in range(1, len(parts) + 1):
        name = ".".join(parts[:length])
        if not any(is_under(used, [name]) for used in in_effect):
            return name
    return None
