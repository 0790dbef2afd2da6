"""Resolving a config: choosing its recipe, and a value for every key that the user has not set.

`resolve` lists the steps in order. Each value is filled in with its reason, which `train --dry-run`
prints. The values of the algorithm's own keys come from that algorithm's `recipes.py`.

A value follows from the game, the CPUs and the values of other keys, and never from whether those
were typed. So restating a value changes nothing. The one exception is the choice of the learner,
for which `choose_learner` has the rules.
"""

import logging
import math
from dataclasses import dataclass

from psro_nfsp.algorithms.recipe import LearnerName, describe_size, game_size
from psro_nfsp.algorithms.registry import section_name
from psro_nfsp.common.activity import activity
from psro_nfsp.common.draft import GIVEN, Draft
from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.files import user_path
from psro_nfsp.common.settings import is_under
from psro_nfsp.common.spelling import respell
from psro_nfsp.evaluation.config import fill_approximate
from psro_nfsp.evaluation.method import best_method
from psro_nfsp.games.game import Game
from psro_nfsp.games.names import with_poker_rules
from psro_nfsp.runs.configuration.checks import check_budget, check_keys, warn_of_unused_keys
from psro_nfsp.runs.configuration.config import RunConfig, episode_budget, validate
from psro_nfsp.runs.configuration.shards import fill_shards

logger = logging.getLogger(__name__)

_MAX_EPISODES_BETWEEN_EVALUATIONS = 10**7
_LEAST_TIMED_ITERATIONS = 30
_EVALUATION_SHARE = 0.25

_EVALUATION_KEYS = "evaluate_every", "approximate"  # a user who sets one gets what it asks for


@dataclass(frozen=True)
class Resolution:
    config: RunConfig
    reasons: dict[str, str]  # for each key that is in effect
    why_this_recipe: str
    game_size: str  # in words


@activity("Choosing the settings")
def resolve(given: RunConfig, game: Game, cpus: int | None = None) -> Resolution:
    """Raise InputError if the result cannot be trained.

    Unless `cpus` is given, the run may use all those of its machine or its cluster.
    """
    run = Draft(given)
    section = run.section(section_name(given.algorithm))

    if with_poker_rules(given.game) != given.game:
        run.replace("a .game file has the ACPC's rules", {"game": with_poker_rules(given.game)})
    if given.simulator == "auto":
        run.replace("the quickest that the game allows", {"simulator": game.simulator.kind})
    why_this_recipe = _choose_recipe(run, section, game)
    recipe = run.config.settings.recipe
    recipe.fill(section, game)
    _fill_limit(run, section, game)
    fill_shards(run, section, game, cpus)
    _fit_iterations_to_budget(run, section, game)
    check_keys(run.config, game)
    check_budget(run.config, game)
    _fill_evaluation(run, game)
    if run.config.wanted_workers == 0:
        run.fill("the run samples nothing, so it starts no Ray", {"workers": None})
    else:
        run.fill("as many as the CPUs allow, which changes no result", {"workers": None})

    warn_of_unused_keys(run.config, given)
    # Keys without effect go back to their own defaults, so that the stored config is the whole one.
    keys = run.config.keys_in_effect()
    reasons = {key: run.reason_for(key) for key in keys}
    return Resolution(validate(keys), reasons, why_this_recipe, describe_size(game))


def _choose_recipe(run: Draft[RunConfig], section: Draft, game: Game) -> str:
    """Fill in the keys that name the recipe, and return the reason for it."""
    config = run.config
    recipes = {recipe.name: recipe for recipe in config.settings.recipes}
    name = respell(config.recipe, recipes)
    if name is not None:
        if name not in recipes:
            raise InputError(unknown(f"recipe of {config.algorithm}", name, recipes))
        section.fix("you named the recipe", recipes[name].named_by)
    if len(recipes) == 1:
        return f"{config.algorithm} has no other"

    config.settings.choose_recipe(section, game, lambda: _source_learner(config))
    chosen = run.config.settings.recipe
    if name not in (None, chosen.name):
        keys = " with ".join(f"{key}: {value}" for key, value in chosen.named_by.items())
        raise InputError(f"recipe is {name}, but {keys or 'your oracle'} makes it {chosen.name}")

    causes = []
    for key, value in chosen.named_by.items():
        reason = section.reasons[key]
        causes.append(f"you set {key}: {str(value).lower()}" if reason == GIVEN else reason)
    return ", and ".join(dict.fromkeys(causes)) or "you named an oracle of your own"


def _source_learner(config: RunConfig) -> LearnerName | None:
    if not config.init_from:
        return None
    from psro_nfsp.runs.warm_start.sources import learner_of  # loads Numba

    return learner_of(user_path(config.init_from))


def _fill_limit(run: Draft[RunConfig], section: Draft, game: Game) -> None:
    """Add the recipe's limit to the user's, unless those already make sure that the run ends."""
    config = run.config
    samples_episodes = config.settings.first_episodes(game.num_players) > 0
    if (
        config.iterations
        or config.minutes
        or (samples_episodes and (config.episodes or config.samples))
    ):
        return
    reason = f"the recipe's budget for a {game_size(game)} game"
    run.replace(reason, config.settings.recipe.limit(section, game))


def _fit_iterations_to_budget(run: Draft[RunConfig], section: Draft, game: Game) -> None:
    budget = episode_budget(run.config, game) * (run["shards"] if run["minutes"] else 1)
    usual = section.proposed.get("episodes_per_iteration", 0)
    if run["minutes"] and budget < _LEAST_TIMED_ITERATIONS * usual:
        section.fill(
            f"few enough for {_LEAST_TIMED_ITERATIONS} iterations, so that the run can end in time",
            {"episodes_per_iteration": max(int(budget // _LEAST_TIMED_ITERATIONS), min(usual, 4))},
        )
    elif budget < 2 * usual:
        section.fill(
            "a tenth of the budget, which is too small for two iterations of the usual length",
            {"episodes_per_iteration": max(int(budget // 10), 1)},
        )


def _fill_evaluation(run: Draft[RunConfig], game: Game) -> None:
    settings = run.config.settings
    if run["evaluation"] == "auto":
        method = best_method(game, settings.recipe.is_keyed_by_strings)
        if method == "exact" and run["minutes"] and not game.tree:
            seconds = game.require_solver("").rough_seconds()
            method = "exact" if seconds < _EVALUATION_SHARE * 60 * run["minutes"] else "approximate"
        affordable = "is" if method == "exact" else "is not"
        run.replace(f"an exact figure {affordable} affordable", {"evaluation": method})
    config = run.config

    per_iteration = settings.typical_episodes(game)  # which is 0 for an exact solver
    iterations = config.iterations or math.inf
    episodes = 0.0
    if per_iteration:
        budget = episode_budget(config, game)
        episodes = min(budget, iterations * per_iteration)
        iterations = min(iterations, budget / per_iteration)
    elif math.isinf(iterations):  # only `minutes` ends the run
        iterations = settings.recipe.limit(run, game).get("iterations", 1_000)

    is_cheap = config.method == "none" or (config.method == "exact" and game.tree is not None)
    if not is_cheap and not any(is_under(key, _EVALUATION_KEYS) for key in run.given):
        run.fill("evaluating this game is costly", {"evaluation_share": _EVALUATION_SHARE})
    if is_cheap:
        reason = "in iterations; the recipe's, as evaluation is cheap"
        iterations_between: float = settings.recipe.evaluate_every(iterations)
    elif per_iteration:  # this evaluation and those below take seconds or minutes
        reason = "the iterations in a quarter of the run, or in 1e7 episodes if that is less"
        episodes_between = min(episodes / 4, _MAX_EPISODES_BETWEEN_EVALUATIONS)
        all_iterations = min(iterations, settings.iterations_for(episodes, game))
        iterations_between = all_iterations * episodes_between / episodes
    elif config.method == "exact":
        reason = "50 times in the run, as an evaluation costs about as much as an iteration"
        iterations_between = iterations / 50
    else:
        reason = "the iterations in a quarter of the run"
        iterations_between = iterations / 4
    run.fill(reason, {"evaluate_every": math.ceil(iterations_between)})

    if config.method == "approximate":
        _fill_approximate(run.section("approximate"), game, episodes)
        if config.target is not None:
            logger.warning(
                "the target is met by a lower bound: the true exploitability may be higher"
            )


def _fill_approximate(approximate: Draft, game: Game, run_episodes: float) -> None:
    """The budget of the run's last evaluation. Those before it get a share of it."""
    fill_approximate(approximate, game)
    if approximate["response"] == "dqn":
        episodes = int(min(max(run_episodes // 100, 2_000), approximate["episodes"]))
        games = min(episodes // 4, approximate["games"] // 2)
        reason = "with dqn all evaluations are alike, so they are sized to the run's budget"
        approximate.fill(reason, {"episodes": episodes, "games": games})
