"""Completing a run's config with the values that suit its game."""

import logging
import math

from psro_nfsp.algorithms.registry import section_name
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Keys, merge
from psro_nfsp.evaluation.config import best_method
from psro_nfsp.games.game import Game
from psro_nfsp.runs.config import ALGORITHM_SECTIONS, RunConfig, validate

logger = logging.getLogger(__name__)


def complete(config: RunConfig, game: Game) -> RunConfig:
    """Fill in the keys that the user has not set, and check that the result can be trained."""
    _warn_of_unused_keys(config)
    given = config.model_dump(exclude_unset=True) | {"simulator": game.simulator}
    section = {section_name(config.algorithm): _algorithm_defaults(config, game)}
    config = validate(merge(section, given))
    config.settings.check(game)
    if game.num_players > 1 and not game.is_two_player_constant_sum:
        logger.warning("convergence is not guaranteed, as %s is not two-player zero-sum", game.name)

    config = config.model_copy(update=_default_limits(config, game))
    per_iteration = config.settings.typical_episodes(game)
    if config.episodes and config.episodes < per_iteration:
        raise InputError(
            f"episodes is {config.episodes:,}, "
            f"but the first iteration alone samples up to {per_iteration:,}"
        )

    if best_method(game) == "exact":
        evaluation = _exact_evaluation_defaults(config, per_iteration)
    else:
        evaluation = _approximate_evaluation_defaults(config, game, per_iteration)
    return validate(merge(evaluation, config.model_dump(exclude_unset=True)))


def _warn_of_unused_keys(config: RunConfig) -> None:
    other_sections = set(ALGORITHM_SECTIONS) - {section_name(config.algorithm)}
    for name in sorted(config.model_fields_set & other_sections):
        logger.warning(
            "the %s section is ignored, because the algorithm is %s", name, config.algorithm
        )
    if not config.settings.uses_actors and (config.workers or config.address):
        logger.warning("%s runs in one process, so it starts no Ray", config.algorithm)


def _algorithm_defaults(config: RunConfig, game: Game) -> Keys:
    defaults = config.settings.defaults_for(game)
    # One iteration would show nothing, so a small budget is cut into ten.
    if config.episodes and config.episodes < 2 * defaults.get("episodes_per_iteration", 0):
        return defaults | {"episodes_per_iteration": max(config.episodes // 10, 1)}
    return defaults


def _default_limits(config: RunConfig, game: Game) -> dict[str, int]:
    """The limits to add to the user's, so that the run ends."""
    if config.iterations is not None:
        return {}
    if not config.settings.first_episodes(game.num_players):  # episodes would never run out
        return {"iterations": config.settings.default_iterations(game)}
    if config.episodes is None:
        return config.settings.default_budget(game)
    return {}


def _exact_evaluation_defaults(config: RunConfig, per_iteration: int) -> Keys:
    iterations = config.iterations or math.inf
    if config.episodes and per_iteration:
        iterations = min(iterations, config.episodes / per_iteration)
    return {"evaluate_every": config.settings.evaluate_every(iterations)}


def _approximate_evaluation_defaults(config: RunConfig, game: Game, per_iteration: int) -> Keys:
    """Each such evaluation trains responses, so a run has few, and they are sized to its budget."""
    if config.target is not None:
        logger.warning("the target is met by a lower bound: the true exploitability may be higher")
    budget = min(config.episodes or math.inf, (config.iterations or math.inf) * per_iteration)
    full_size = config.approximate.with_defaults_for(game)
    episodes = int(min(max(budget // 100, 2_000), full_size.episodes))
    games = min(episodes // 4, full_size.games // 2)
    episodes_between_evaluations = min(budget / 4, 10**7)
    return {
        "evaluate_every": math.ceil(episodes_between_evaluations / per_iteration),
        "approximate": full_size.model_dump() | {"episodes": episodes, "games": games},
    }
