"""The members of a policy that is a mixture: their weights, their origins and their play."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.sequence_form import realization_plan
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture, Strategy


@dataclass(frozen=True)
class WeightedMember:
    strategy: Strategy
    weight: float
    found_in: int | None  # the iteration, if the policy's file records it


def origin_of(found_in: int | None) -> str:
    """When a member was found, in words."""
    if found_in is None:
        return "not recorded"
    return f"iteration {found_in}" if found_in else "the start"


@dataclass(frozen=True)
class MemberPlay:
    """What a member does in a game that can be enumerated."""

    table: Floats  # [S]
    reaches: Bools  # [I] whether its own moves can lead to each information state


def weighted_members(policy: Policy, player: int) -> list[WeightedMember]:
    """Return the player's members that have any weight, the heaviest first."""
    mixture = policy.strategies[player]
    if not isinstance(mixture, Mixture):
        raise InputError(
            "this policy has no members: --members needs a PSRO run, or its policy.safetensors"
        )
    found_in = mixture.found_in or [None] * len(mixture.members)
    return [
        WeightedMember(mixture.members[number], float(mixture.weights[number]), found_in[number])
        for number in np.argsort(-mixture.weights, kind="stable")
        if mixture.weights[number] > 0
    ]


def play_of(member: WeightedMember, policy: Policy, player: int) -> MemberPlay:
    tree = policy.trees[player]
    table = member.strategy.table(tree)
    return MemberPlay(table, reaches=realization_plan(tree, table)[tree.parent] > 0)
