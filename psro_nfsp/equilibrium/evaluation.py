"""Evaluating a policy however it is given."""

import os

from psro_nfsp.equilibrium.best_response import Evaluation, evaluate_tables
from psro_nfsp.errors import InputError
from psro_nfsp.games.cache import load_compiled
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import load_policy


def evaluate(policy: Policy | str | os.PathLike[str], game: str | None = None) -> Evaluation:
    """The exact exploitability of a policy, or of anything that `load_policy` takes."""
    if not isinstance(policy, Policy):
        policy, game = load_policy(policy, game), None
    played = policy.game if game is None else load_compiled(game)
    if played is not policy.game and played.fingerprint != policy.game.fingerprint:
        raise InputError(f"a policy for {policy.game.name} does not fit {played.name}")
    return evaluate_tables(played, policy.tables())
