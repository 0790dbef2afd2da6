"""The public functions `evaluate` and `tournament`."""

import os
from collections.abc import Mapping, Sequence

from pydantic import ValidationError

from psro_nfsp.common.activity import activity
from psro_nfsp.common.config_errors import explain
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.common.settings import Config, Natural, read_number
from psro_nfsp.equilibrium.best_response import best_responses
from psro_nfsp.equilibrium.exploitability import Evaluation
from psro_nfsp.evaluation.approximate import ApproximateEvaluator, warn_if_still_rising
from psro_nfsp.evaluation.config import ApproximateConfig
from psro_nfsp.evaluation.factory import make_evaluator
from psro_nfsp.evaluation.method import Method
from psro_nfsp.evaluation.tournament import Episodes, Tournament
from psro_nfsp.evaluation.tournament import tournament as play_tournament
from psro_nfsp.games.objects import GameLike
from psro_nfsp.policies.files.entrants import open_entrants, with_labels, with_snapshots
from psro_nfsp.policies.files.storage import (
    load_policy,
    new_archive_path,
    optional_name,
    save_new_archive,
)
from psro_nfsp.policies.policy import Policy


class _Options(Config):
    """They are checked as the run config's keys of the same names are."""

    seed: Natural
    approximate: ApproximateConfig


@activity("Evaluating the policy")
def evaluate(
    policy: object,
    game: GameLike | None = None,
    *,
    approximate: bool = False,
    episodes: float | str | None = None,
    seed: float | str = 0,
    network: str | None = None,
    save_responses: str | os.PathLike[str] | None = None,
) -> Evaluation:
    """The exploitability of anything that `load_policy` takes.

    It is exact. With `approximate` it is a lower bound, from responses that each learn for
    `episodes`. `save_responses` names a new .safetensors file for the responses, as one policy.
    """
    if episodes is not None and not approximate:
        raise InputError("exact evaluation samples no episodes: add --approximate")
    budget = {} if episodes is None else {"episodes": episodes}
    try:
        options = _Options.model_validate({"seed": seed, "approximate": budget})
    except ValidationError as error:
        raise InputError(explain(error, _Options)) from None

    path = None if save_responses is None else new_archive_path(save_responses)
    loaded = load_policy(policy, game, network=network)
    if not approximate and loaded.bots:  # before minutes are spent on the game's operator
        advice = "add --approximate or pass approximate=True, or distil it into networks first"
        raise loaded.bots[0].no_table_error(advice)

    method: Method = "approximate" if approximate else "exact"
    config = options.approximate.with_defaults_for(loaded.game)
    evaluator = make_evaluator(loaded.game, method, config)
    if path and not approximate and not loaded.game.tree:
        loaded.game.require_exact_training("saving exact responses", advice="add --approximate")
    evaluation = evaluator.evaluate(loaded, derive_seed(options.seed))
    if path and isinstance(evaluator, ApproximateEvaluator):
        save_new_archive(path, Policy(loaded.game, list(evaluator.latest_responses)))
    elif path:
        save_new_archive(path, best_responses(loaded.game, [loaded]))
    warn_if_still_rising(evaluation)
    return evaluation


def tournament(
    policies: Sequence[object] | Mapping[str, object],
    game: GameLike | None = None,
    *,
    episodes: float | str | None = None,
    seed: float | str = 0,
    network: str | None = None,
) -> Tournament:
    """Play each policy against each other in every seat, and rank them by Nash averaging.

    `policies` is a list of whatever `load_policy` takes, or a dictionary that gives them names.
    The result is exact where that is affordable, but `episodes` asks to sample a large game.
    """
    episodes_per_seating = None if episodes is None else read_number("episodes", episodes, Episodes)
    seed_number = read_number("seed", seed, Natural)
    if isinstance(policies, Mapping):
        sources = {str(name): source for name, source in policies.items()}
    elif isinstance(policies, list | tuple):
        sources = with_labels(with_snapshots(policies))
    else:
        raise InputError("a tournament takes a list of policies, or a dictionary of them by name")
    entrants = open_entrants(sources, optional_name(game), network=network)
    return play_tournament(
        list(entrants), list(entrants.values()), episodes_per_seating, seed_number
    )
