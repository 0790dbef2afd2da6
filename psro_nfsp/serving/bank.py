"""The strategy bank: a policy with rules blended into it."""

import os
from collections.abc import Sequence

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.files import user_path
from psro_nfsp.common.settings import Share, read_number
from psro_nfsp.common.spelling import respell
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.sources.python_file import run_file
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.rules import Blend, Rule
from psro_nfsp.policies.strategy import Mixture, Strategy
from psro_nfsp.serving.rules import masking, poker

SHIPPED_RULES = {"poker": poker, "masking": masking}


def blend(
    policy: Policy, rules: str | os.PathLike[str] | Sequence[Rule], share: float | str = 0.6
) -> Policy:
    """Return the policy that plays `share` x `policy` + (1 - `share`) x the rules.

    The two are mixed in each information state. `rules` is a list of functions, a Python file
    with such a list named RULES, or the name of a set that we ship.
    """
    game = policy.game
    policy_share = read_number("the policy's share", share, Share)
    functions = _rule_functions(rules, game.name)

    def blend_whole(player: int, strategy: Strategy) -> Strategy:
        return Blend(strategy, functions, policy_share, game.name, player)

    def blend_each_member(player: int, strategy: Strategy) -> Strategy:
        if not isinstance(strategy, Mixture):
            return blend_whole(player, strategy)
        members = [blend_each_member(player, member) for member in strategy.members]
        return Mixture(members, strategy.weights, strategy.found_in)

    # Only in an enumerated game does a mixture have one table that the rules can be blended with.
    blend_strategy = blend_whole if game.tree and policy.correlation is None else blend_each_member
    strategies = [
        blend_strategy(player, strategy)
        for player, strategy in enumerate(policy.playable_strategies)
    ]
    return Policy(game, strategies, correlation=policy.correlation)


def _rule_functions(rules: str | os.PathLike[str] | Sequence[Rule], game: str) -> Sequence[Rule]:
    """Load the rules if they are given by name, and check that they are a list of functions."""
    functions: object = rules
    if isinstance(rules, str | os.PathLike):
        functions = _load_rules(os.fspath(rules), game)
    if not (isinstance(functions, list | tuple) and functions and all(map(callable, functions))):
        raise InputError("the rules should be a list of functions; in a file, one named RULES")
    return functions


def _load_rules(name: str, game: str) -> object:
    """Return whatever a shipped set or a Python file calls RULES, or None if there is nothing."""
    name = respell(name, SHIPPED_RULES)
    if name in SHIPPED_RULES:
        shipped = SHIPPED_RULES[name]
        short_name = game.partition("(")[0]
        if short_name not in shipped.GAMES:
            raise InputError(f"the {name} rules are for {', '.join(shipped.GAMES)}, not {game}")
        return shipped.RULES
    if not name.lower().endswith(".py"):
        raise InputError(unknown("rules", name, SHIPPED_RULES) + ", or name a .py file")
    with game_errors(f"cannot load the rules in {name}"):
        module, _ = run_file(user_path(name))
        return getattr(module, "RULES", None)
