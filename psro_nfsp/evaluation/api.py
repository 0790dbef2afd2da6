"""The public function `evaluate`."""

import os

from pydantic import ValidationError

from psro_nfsp.common.config_errors import explain
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.common.settings import Config, Natural
from psro_nfsp.equilibrium.exploitability import Evaluation
from psro_nfsp.evaluation.approximate import warn_if_still_rising
from psro_nfsp.evaluation.config import ApproximateConfig
from psro_nfsp.evaluation.factory import make_evaluator
from psro_nfsp.evaluation.method import Method
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import load_policy


class _Options(Config):
    """They are checked as the run config's keys of the same names are."""

    seed: Natural
    approximate: ApproximateConfig


def evaluate(
    policy: Policy | str | os.PathLike[str],
    game: str | None = None,
    *,
    approximate: bool = False,
    episodes: float | str | None = None,
    seed: float | str = 0,
) -> Evaluation:
    """The exploitability of a policy, or of anything that `load_policy` takes.

    It is exact. With `approximate` it is a lower bound, from responses that each learn for
    `episodes`.
    """
    if episodes is not None and not approximate:
        raise InputError("exact evaluation samples no episodes: add --approximate")
    budget = {} if episodes is None else {"episodes": episodes}
    try:
        options = _Options.model_validate({"seed": seed, "approximate": budget})
    except ValidationError as error:
        raise InputError(explain(error, _Options)) from None

    if not isinstance(policy, Policy):
        policy = load_policy(policy, game)
    elif game is not None:
        chosen_game = open_game(os.fspath(game), input_version=policy.game.input_version)
        refuse_other_game("the policy", policy.game.fingerprint, chosen_game)
        policy = Policy(chosen_game, policy.strategies)

    method: Method = "approximate" if approximate else "exact"
    config = options.approximate.with_defaults_for(policy.game)
    evaluator = make_evaluator(policy.game, method, config)
    evaluation = evaluator.evaluate(policy, derive_seed(options.seed))
    warn_if_still_rising(evaluation)
    return evaluation
