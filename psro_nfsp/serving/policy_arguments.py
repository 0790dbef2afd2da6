"""Loading the policies that a command's POLICY arguments name, with any rules blended in.

`game`, `network` and `rules` are the text of the flags of those names, and `share` is that of
--lambda. With `whole`, a run folder gives its networks, members and regrets instead of its table.
With `keeps_draw`, a joint policy stays one.
"""

from collections.abc import Sequence

from psro_nfsp.common.errors import InputError
from psro_nfsp.policies.files.entrants import open_entrants, with_labels, with_snapshots
from psro_nfsp.policies.files.storage import open_policy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.serving.bank import blend


def load_one(
    name: str,
    *,
    game: str | None,
    network: str | None,
    rules: str | None,
    share: str | None,
    whole: bool = False,
    keeps_draw: bool = False,
) -> Policy:
    """Load a policy, and blend the rules into it if there are any."""
    policy = open_policy(name, game, whole, network, keeps_draw)
    _check_share_has_rules(rules, share)
    return _blend(policy, rules, share) if rules else policy


def load_many(
    names: Sequence[str],
    *,
    game: str | None,
    network: str | None,
    rules: str | None,
    share: str | None,
    whole: bool = False,
    keeps_draw: bool = False,
) -> dict[str, Policy]:
    """Load several policies, each under a short label taken from the end of its path.

    If there are rules, each policy is there twice: as LABEL, and blended as "LABEL + rules".
    """
    policies = open_entrants(with_labels(with_snapshots(names)), game, whole, network, keeps_draw)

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
