"""What goes into a rollout, and what comes out."""

from dataclasses import dataclass

from psro_nfsp.common.arrays import Floats, Ints


@dataclass(frozen=True)
class TabularBehaviour:
    """How one seat plays: it draws one of M tables at the start of each episode."""

    tables: Floats  # [M, S]
    weights: Floats  # [M]


@dataclass(frozen=True)
class Episodes:
    """A columnar batch of E episodes.

    Under perfect recall an ending identifies every decision on the way to it, so the decisions
    are not listed: `learning.transitions` reads them off when a learner needs them.
    """

    endings: Ints  # [E]
    returns: Floats  # [P, E]
    members: Ints  # [P, E] which table of its behaviour each seat drew
    plans: list[Floats]  # [P][S] the probability that each seat's behaviour plays each sequence
    decisions: int  # moves made by players, in all episodes

    def __len__(self) -> int:
        return len(self.endings)
