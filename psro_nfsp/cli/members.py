"""What `show --members` prints: each member of a mixture, and what it does."""

import numpy as np

from psro_nfsp.cli.text import print_table
from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import as_mixture
from psro_nfsp.serving.members import (
    MemberPlay,
    WeightedMember,
    origin_of,
    play_of,
    weighted_members,
)
from psro_nfsp.serving.playing.decisions import sorted_rows

_MAX_COLUMNS = 8  # up to this many information states, a member takes one line
_NEGLIGIBLE = 0.0005  # a probability that would be printed as 0.000


def print_members(policy: Policy, match: str) -> None:
    """Print the members with weight, in the information states whose strings contain `match`."""
    for player in range(policy.game.num_players):
        members = weighted_members(policy, player)
        if player:
            print()
        print(f"Player {player} draws one of these members for each episode:")
        if policy.game.tree:
            _print_play(policy, player, members, match)
        else:
            print_table(("weight", "found in"), [_heading(member) for member in members])
    if not policy.game.tree:
        print("\nThe game is too large for their moves to be listed.")
    if policy.correlation is not None:
        _print_shared_draw(policy, policy.correlation)


def _print_shared_draw(policy: Policy, joint: Floats) -> None:
    print("\nThe players draw together. Each member is named by when it was found:")
    cells = sorted(np.argwhere(joint), key=lambda cell: -joint[*cell])
    origins = [as_mixture(each).found_in or [] for each in policy.strategies]
    rows = [
        [f"{joint[*cell]:.3g}", *(origin_of(own[k]) for own, k in zip(origins, cell, strict=True))]
        for cell in cells
    ]
    print_table(["weight", *(f"player {player}" for player in range(joint.ndim))], rows)


def _print_play(policy: Policy, player: int, members: list[WeightedMember], match: str) -> None:
    tree = policy.trees[player]
    rows = [row for row in sorted_rows(tree) if match in tree.infostates[row]]
    has_few_rows = len(rows) <= _MAX_COLUMNS
    lines = []
    for member in members:
        play = play_of(member, policy, player)
        if has_few_rows:
            choices = [_choice(tree, play, row) if play.reaches[row] else "-" for row in rows]
            lines.append([*_heading(member), *choices])
        else:
            lines += [
                [*_heading(member), tree.infostates[row], _choice(tree, play, row)]
                for row in rows
                if play.reaches[row]
            ]
    if has_few_rows:
        print_table(["weight", "found in", *(tree.infostates[row] for row in rows)], lines)
    else:
        print_table(["weight", "found in", "information state", "actions"], lines)


def _heading(member: WeightedMember) -> list[str]:
    weight = f"{member.weight:.3f}" if member.weight >= _NEGLIGIBLE else f"{member.weight:.0e}"
    return [weight, origin_of(member.found_in)]


def _choice(tree: InfostateTree, play: MemberPlay, row: int) -> str:
    """Return the one action that a member takes, or else each action with its probability."""
    taken = [sequence for sequence in tree.sequences(row) if play.table[sequence] >= _NEGLIGIBLE]
    if len(taken) == 1:
        return tree.action_names[taken[0]]
    return ", ".join(
        f"{tree.action_names[sequence]} {play.table[sequence]:.3f}" for sequence in taken
    )
