"""Payoffs in sequence form, when the players draw their members from one joint distribution.

`joint` is [K_0, ..., K_P-1], and `plans` [P][K_p, S] holds the members' realization plans.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.equilibrium.best_response import best_value
from psro_nfsp.equilibrium.correlated import marginals
from psro_nfsp.games.sequence_tree import SequenceTree

Profile = Sequence[Floats]  # [P][S] plans that are played independently; one may be scaled down


def opposing_profiles(joint: Floats, plans: Sequence[Floats], player: int) -> Iterator[Profile]:
    """What the player meets, as a sum of profiles. Its own plan in them means nothing.

    Payoffs are linear in each plan, so one opponent's members are mixed, and carry the weight.
    """
    others = [other for other in range(joint.ndim) if other != player]
    *listed, mixed = others
    of_others = joint.sum(axis=player)
    for members in np.argwhere(of_others.any(axis=-1)):
        profile = [own[0] for own in plans]
        for other, member in zip(listed, members, strict=True):
            profile[other] = plans[other][member]
        profile[mixed] = of_others[*members] @ plans[mixed]
        yield profile


def given_member(joint: Floats, player: int, member: int) -> Floats:
    """The part of the distribution in which the player is told to play this member."""
    part = np.zeros_like(joint)
    np.moveaxis(part, player, 0)[member] = np.moveaxis(joint, player, 0)[member]
    return part


@dataclass(frozen=True)
class Deviations:
    value: float  # if the player does as it is told
    coarse_gain: float  # of the best response that has to be chosen before the draw
    gains: Floats  # [K] of the best response after being told each member, times that one's weight


def deviations(
    tree: SequenceTree,
    sequence_payoffs: Callable[[int, Profile], Floats],
    joint: Floats,
    plans: Sequence[Floats],
    player: int,
) -> Deviations:
    value = 0.0
    gains = np.zeros(joint.shape[player])
    all_payoffs = np.zeros(tree.num_sequences)
    for member in np.flatnonzero(marginals(joint)[player]).tolist():
        payoffs = np.zeros(tree.num_sequences)
        for profile in opposing_profiles(given_member(joint, player, member), plans, player):
            payoffs += sequence_payoffs(player, profile)
        obedient = float(plans[player][member] @ payoffs)
        gains[member] = max(best_value(tree, payoffs) - obedient, 0.0)
        value += obedient
        all_payoffs += payoffs
    return Deviations(value, max(best_value(tree, all_payoffs) - value, 0.0), gains)
