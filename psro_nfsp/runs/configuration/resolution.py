"""Completing a run's config with the values that suit its game."""

import logging
import math

from psro_nfsp.algorithms.config import game_size
from psro_nfsp.algorithms.registry import section_name
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import user_path
from psro_nfsp.common.settings import Keys, merge
from psro_nfsp.evaluation.method import Method, best_method
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import ActorCriticConfig
from psro_nfsp.policies.modules.names import MLP
from psro_nfsp.runs.configuration.config import (
    ALGORITHM_SECTIONS,
    RunConfig,
    episode_budget,
    validate,
)

logger = logging.getLogger(__name__)

_MAX_EPISODES_BETWEEN_EVALUATIONS = 10**7
_DECISIONS_PER_SHARD = 2.5e7
_MAX_DEFAULT_SHARDS = 4  # which a laptop can hold
_FADING_EXPONENT = 0.4  # tuned with eight shards on Phantom Tic-Tac-Toe
_MAX_SHARDS_FOR_FADING = 16  # we have measured nothing that would justify fading even sooner


def complete(config: RunConfig, game: Game) -> RunConfig:
    """Fill in the keys that the user has not set, and check that the result can be trained."""
    _warn_of_unused_keys(config)
    given = config.model_dump(exclude_unset=True) | {"simulator": game.simulator}
    section = section_name(config.algorithm)
    defaults = _algorithm_defaults(config, game)
    shards = _shards(config, validate(merge({section: defaults}, given)), game)
    if shards > 1 and game_size(game) == "huge":
        defaults = merge(defaults, _sharded_schedules(shards))
    defaults = _with_iterations_to_fit(defaults, shards, episode_budget(config, game))
    config = validate(merge({section: defaults, "shards": shards}, given))
    config.settings.check(game)
    _check_training_log(config, game)
    if config.network != MLP and not config.settings.has_networks:
        logger.warning("network is ignored, because %s trains no networks here", config.algorithm)
    if game.num_players > 1 and not game.is_two_player_constant_sum:
        logger.warning("convergence is not guaranteed, as %s is not two-player zero-sum", game.name)

    config = config.model_copy(update=_default_limits(config, game))
    per_iteration = config.settings.typical_episodes(game)
    _check_budget(config, game, per_iteration)

    config = config.model_copy(update={"evaluation": _method(config, game)})
    evaluation = _evaluation_defaults(config, game, per_iteration)
    return validate(merge(evaluation, config.model_dump(exclude_unset=True)))


def _warn_of_unused_keys(config: RunConfig) -> None:
    other_sections = set(ALGORITHM_SECTIONS) - {section_name(config.algorithm)}
    for name in sorted(config.model_fields_set & other_sections):
        logger.warning(
            "the %s section is ignored, because the algorithm is %s", name, config.algorithm
        )
    if not config.settings.uses_actors and (config.workers or config.address):
        logger.warning("%s runs in one process, so it starts no Ray", config.algorithm)


def _check_training_log(config: RunConfig, game: Game) -> None:
    if not config.episode_log.training_episodes:
        return
    if not config.settings.learns_from_episodes:
        raise InputError(
            f"episode_log.training_episodes is set, but {config.algorithm} does not learn from "
            "single episodes here; episode_log.episodes logs the play of any policy"
        )
    if not game.is_replayable:
        raise InputError(
            f"episode_log.training_episodes is set, but a seed does not replay {game.name}"
        )


def _algorithm_defaults(config: RunConfig, game: Game) -> Keys:
    settings = config.settings
    for_warm_start = _warm_start_defaults(config)
    if for_warm_start:
        given = settings.model_dump(exclude_unset=True)
        settings = settings.model_validate(for_warm_start | given)
    return for_warm_start | settings.defaults_for(game)


def _shards(given: RunConfig, with_defaults: RunConfig, game: Game) -> int:
    """The user's choice, or else as many as the budget can feed."""
    obstacle = with_defaults.settings.obstacle_to_shards
    if "shards" in given.model_fields_set:
        if obstacle and given.shards > 1:
            raise InputError(f"shards is {given.shards}, but {obstacle}")
        return given.shards
    has_own_batch_size = "episodes_per_iteration" in given.settings.model_fields_set
    if obstacle or has_own_batch_size or game_size(game) != "huge":
        return 1

    limited = with_defaults.model_copy(update=_default_limits(with_defaults, game))
    decisions = episode_budget(limited, game) * game.mean_decisions
    if math.isinf(decisions):
        return 1
    return min(max(round(decisions / _DECISIONS_PER_SHARD), 1), _MAX_DEFAULT_SHARDS)


def _sharded_schedules(shards: int) -> Keys:
    """Growing rounds and the entropy bonus both guard against noisy gradients, as shards do too.

    So the rounds keep their size, which leaves more steps, and the bonus fades sooner.
    """
    usual_half_life = ActorCriticConfig().entropy_halve_after
    assert usual_half_life
    speed_up = min(shards, _MAX_SHARDS_FOR_FADING) ** _FADING_EXPONENT
    half_life = round(usual_half_life / speed_up)
    return {"growth": 0.0, "actor_critic": {"entropy_halve_after": half_life}}


def _with_iterations_to_fit(defaults: Keys, shards: int, budget: float) -> Keys:
    """Each shard adds its own episodes to an iteration."""
    if "episodes_per_iteration" not in defaults:
        return defaults
    episodes = shards * defaults["episodes_per_iteration"]
    if budget < 2 * episodes:  # one iteration would show nothing, so the budget is cut into ten
        episodes = max(int(budget // 10), 1)
    return defaults | {"episodes_per_iteration": episodes}


def _warm_start_defaults(config: RunConfig) -> Keys:
    """A run that starts from another's networks learns with the same kind of networks."""
    settings = config.settings
    if not config.init_from or not settings.has_networks:
        return {}
    # If the choice has been made, as in a run that resumes, the source need not be read.
    deciding_keys = settings.to_start_from(has_actor_critic=False).keys()
    if deciding_keys <= settings.model_fields_set:
        return {}
    from psro_nfsp.runs.warm_start.sources import has_actor_critic  # loads Numba

    return settings.to_start_from(has_actor_critic(user_path(config.init_from)))


def _default_limits(config: RunConfig, game: Game) -> dict[str, int]:
    """The limits to add to the user's, so that the run ends."""
    if config.iterations is not None:
        return {}
    if not config.settings.first_episodes(game.num_players):  # episodes would never run out
        return {"iterations": config.settings.default_iterations(game)}
    if config.episodes is None and config.samples is None:
        return config.settings.default_budget(game)
    return {}


def _check_budget(config: RunConfig, game: Game, per_iteration: int) -> None:
    if config.episodes and config.episodes < per_iteration:
        raise InputError(
            f"episodes is {config.episodes:,}, "
            f"but the first iteration alone samples up to {per_iteration:,}"
        )
    if config.samples and episode_budget(config, game) < per_iteration:
        raise InputError(
            f"samples is {config.samples:,}, "
            f"but the first iteration alone takes about {per_iteration * game.mean_decisions:,.0f}"
        )


def _method(config: RunConfig, game: Game) -> Method:
    if config.evaluation == "auto":
        return best_method(game, config.settings.is_keyed_by_strings)
    if config.evaluation == "exact":
        advice = "evaluation: approximate gives a lower bound on exploitability"
        game.check_exact(advice)
        lacks_strings = game.structure and not game.structure.strings_follow_tensors
        if config.settings.is_keyed_by_strings and lacks_strings and not game.compiled:
            raise InputError(
                f"{config.algorithm} keys its table by strings, but the exact figures of "
                f"{game.name} identify an information state by its tensor; {advice}"
            )
    return config.evaluation


def _evaluation_defaults(config: RunConfig, game: Game, per_iteration: int) -> Keys:
    """`per_iteration` is the episodes of a typical iteration, which is 0 for an exact solver."""
    iterations = config.iterations or math.inf
    episodes = 0.0
    if per_iteration:
        budget = episode_budget(config, game)
        episodes = min(budget, iterations * per_iteration)
        iterations = min(iterations, budget / per_iteration)

    is_cheap = config.method == "none" or (config.method == "exact" and game.compiled)
    if is_cheap:
        return {"evaluate_every": config.settings.evaluate_every(iterations)}

    # A costly evaluation comes after each quarter of the run. But an exact solver's iteration
    # costs about as much as an exact evaluation, so that solver can afford many more.
    if per_iteration:
        episodes_between = min(episodes / 4, _MAX_EPISODES_BETWEEN_EVALUATIONS)
        all_iterations = min(iterations, config.settings.iterations_for(episodes, game))
        iterations_between = all_iterations * episodes_between / episodes
    elif config.method == "exact":
        iterations_between = iterations / 50
    else:
        iterations_between = iterations / 4

    defaults: Keys = {"evaluate_every": math.ceil(iterations_between)}
    if config.method == "approximate":
        defaults["approximate"] = _approximate_defaults(config, game, episodes)
    return defaults


def _approximate_defaults(config: RunConfig, game: Game, run_episodes: float) -> Keys:
    """The budget of the run's last evaluation. Those before it get a share of it."""
    if config.target is not None:
        logger.warning("the target is met by a lower bound: the true exploitability may be higher")
    full_size = config.approximate.with_defaults_for(game)
    if full_size.response != "dqn":
        return full_size.model_dump()
    # With DQN all evaluations are alike, so they are sized to the run's own budget.
    episodes = int(min(max(run_episodes // 100, 2_000), full_size.episodes))
    games = min(episodes // 4, full_size.games // 2)
    return full_size.model_dump() | {"episodes": episodes, "games": games}
