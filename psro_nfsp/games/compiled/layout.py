"""The shape of a compiled game, with P players and Z terminal histories."""

from dataclasses import dataclass

from psro_nfsp.common.arrays import Ints
from psro_nfsp.games.infostate_tree import InfostateTree


@dataclass(frozen=True, eq=False)
class Layout:
    """What a sampled learner may know in advance. It has no chance probability and no payoff."""

    trees: list[InfostateTree]  # [P]
    sequences: Ints  # [P, Z] each player's last sequence in each terminal history
    payoff_bound: float  # the largest absolute return that the game declares
