"""Evaluating a policy however it is given."""

import os
from typing import Any

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.placement import Placement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.best_response import Evaluation, evaluate_tables
from psro_nfsp.evaluation import approximate as approximation
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.live import enumerated
from psro_nfsp.policies.behaviour import behaviours_of
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import load_policy
from psro_nfsp.runs.config import validate


def evaluate(
    policy: Policy | str | os.PathLike[str],
    game: str | None = None,
    *,
    approximate: bool = False,
    episodes: Any = None,
    seed: Any = 0,
) -> Evaluation:
    """The exploitability of a policy, or of anything that `load_policy` takes.

    It is exact, or with `approximate` a lower bound, from responses that learn for `episodes` each.
    """
    if episodes is not None and not approximate:
        raise InputError("exact evaluation samples no episodes: add --approximate")
    budget = {} if episodes is None else {"episodes": episodes}
    config = validate({"game": "", "seed": seed, "approximate": budget})
    if not isinstance(policy, Policy):
        policy = load_policy(policy, game)
    elif game is not None:
        played = open_game(os.fspath(game))
        refuse_other_game("the policy", policy.game.fingerprint, played)
        policy = Policy(played, policy.strategies)

    if not approximate:
        advice = "--approximate gives a lower bound on exploitability"
        return evaluate_tables(enumerated(policy.game, advice), policy.tables())
    rollouts, settings = Rollouts(Placement(), policy.game), config.approximate.tuned(policy.game)
    return approximation.approximate(
        rollouts, behaviours_of(policy), settings, derive_seed(config.seed)
    )
