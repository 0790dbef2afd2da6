"""The compact batch that rollouts on a compiled game give."""

from dataclasses import dataclass

from psro_nfsp.common.arrays import Floats, Ints


@dataclass(frozen=True)
class Episodes:
    """E episodes, each given by its terminal history.

    Under perfect recall a terminal history identifies every decision on the way to it, so the
    decisions are not listed.
    """

    terminals: Ints  # [E]
    returns: Floats  # [P, E]
    members: Ints  # [P, E] which table of its behaviour each player drew
    plans: list[Floats]  # [P][S] the realization plan of each player's whole behaviour
    decisions: int  # made by the players, in all episodes together

    def __len__(self) -> int:
        return len(self.terminals)
