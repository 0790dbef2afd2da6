"""Loading the policies that a command's POLICY arguments name, with any rules blended in.

`game`, `rules` and `share` are the text of the flags --game, --rules and --lambda. With `whole`,
a run folder gives its networks, members and regrets instead of its table.
"""

from collections.abc import Sequence
from pathlib import Path

from psro_nfsp.common.errors import InputError
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import open_policy
from psro_nfsp.serving.bank import blend


def load_one(
    name: str, *, game: str | None, rules: str | None, share: str | None, whole: bool = False
) -> Policy:
    """Load a policy, and blend the rules into it if there are any."""
    policy = open_policy(name, game, whole=whole)
    _check_share_has_rules(rules, share)
    return _blend(policy, rules, share) if rules else policy


def load_many(
    names: Sequence[str],
    *,
    game: str | None,
    rules: str | None,
    share: str | None,
    whole: bool = False,
) -> dict[str, Policy]:
    """Load several policies, each under a short label taken from the end of its path.

    If there are rules, each policy is there twice: as LABEL, and blended as "LABEL + rules".
    """
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{name} is given twice")

    by_name = {name: open_policy(name, game, whole=whole) for name in names if name != "uniform"}
    if "uniform" in names:
        # It has no game of its own, so it plays that of the first other policy if there is one.
        others = list(by_name.values())
        by_name["uniform"] = open_policy("uniform", others[0].game if others else game)
    policies = {label: by_name[name] for label, name in zip(_labels(names), names, strict=True)}

    _check_share_has_rules(rules, share)
    if not rules:
        return policies
    blended = {
        f"{label} + rules": _blend(policy, rules, share) for label, policy in policies.items()
    }
    return policies | blended


def _check_share_has_rules(rules: str | None, share: str | None) -> None:
    if share is not None and not rules:
        raise InputError("--lambda is the policy's share beside rules: add --rules")


def _blend(policy: Policy, rules: str, share: str | None) -> Policy:
    if share is None:
        return blend(policy, rules)
    return blend(policy, rules, share)


def _labels(names: Sequence[str]) -> list[str]:
    """Shorten the paths to as few of their last parts as still tell them all apart."""
    paths = [Path(name).parts or (name,) for name in names]
    longest = max(len(parts) for parts in paths)
    for length in range(1, longest + 1):
        labels = [str(Path(*parts[-length:])) for parts in paths]
        if len(set(labels)) == len(names):
            return labels
    return list(names)
