"""The batch that lists every decision, for learners that do not enumerate the game."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.simulation.columns import Columns


@dataclass(frozen=True)
class Trajectories:
    """E episodes with D decisions, which are sorted by episode, then by player, then by time.

    The columns of `steps` have one row for each decision:

        episode, player
        time            a number that rises from each decision of an episode to the next
        inputs, legal   the network's inputs and the legal actions, both packed
        action
        probability     the probability with which the action was taken
        explored        whether only exploration could have taken the action
        reward          what the player earned from here to its next decision, or to the end
        last            whether this is the player's last decision in the episode
        annotation      only if the behaviour policies ask for one
    """

    steps: Columns
    returns: Floats  # [P, E]
    members: Ints  # [P, E] which member of its behaviour policy each player drew
    cut: int = 0  # how many of the episodes the game's cut-off ended

    def __len__(self) -> int:
        return self.returns.shape[1]

    @property
    def decisions(self) -> int:
        return len(self.steps["action"])


def running_count(flags: Bools, last: Bools) -> Ints:
    """[D] How many of a player's decisions in the episode are flagged, up to and including each."""
    totals = flags.cumsum()
    starts = np.flatnonzero(np.roll(last, 1))
    totals_before_start = (totals - flags)[starts]
    lengths = np.diff(starts, append=len(last))
    return totals - np.repeat(totals_before_start, lengths)
