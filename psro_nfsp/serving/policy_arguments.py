"""From a command's POLICY arguments to policies, with any rules blended in."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from psro_nfsp.common.errors import InputError
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import open_policy
from psro_nfsp.serving.bank import blend


def load_one(
    name: str, game: str | None, rules: str | None, share: Any, whole: bool = False
) -> Policy:
    return _blended(open_policy(name, game, whole), rules, share)


def load_many(
    names: Sequence[str], game: str | None, rules: str | None, share: Any, whole: bool = False
) -> dict[str, Policy]:
    """By the ends of their paths. With rules, each policy is there both with and without them."""
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{name} is given twice")
    loaded = {name: open_policy(name, game, whole) for name in names if name != "uniform"}
    if "uniform" in names:
        played = next((policy.game for policy in loaded.values()), game)
        loaded["uniform"] = open_policy("uniform", played)
    policies = dict(zip(_labels(names), map(loaded.__getitem__, names), strict=True))
    banks = {f"{label} + rules": _blended(own, rules, share) for label, own in policies.items()}
    return policies | banks if rules else policies


def _blended(policy: Policy, rules: str | None, share: Any) -> Policy:
    if share is None:
        return blend(policy, rules) if rules else policy
    if not rules:
        raise InputError("--lambda is the policy's share beside rules: add --rules")
    return blend(policy, rules, share)


def _labels(names: Sequence[str]) -> list[str]:
    paths = [Path(name).parts or [name] for name in names]
    for length in range(1, max(map(len, paths)) + 1):
        if len(set(labels := [str(Path(*parts[-length:])) for parts in paths])) == len(names):
            return labels
    return list(names)
