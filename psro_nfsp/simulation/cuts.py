"""Counting the episodes that a game's cut-off has ended."""

from collections.abc import Iterable
from dataclasses import dataclass

from psro_nfsp.simulation.trajectories import Trajectories
from psro_nfsp.simulation.traversal import Traversals


@dataclass(frozen=True)
class Cuts:
    episodes: int = 0
    cut: int = 0  # of those episodes

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(self.episodes + other.episodes, self.cut + other.cut)


def count_cuts(batches: Iterable[Trajectories | Traversals]) -> Cuts:
    """Each terminal history that a traversal reaches counts as an episode."""
    total = Cuts()
    for batch in batches:
        episodes = batch.terminals if isinstance(batch, Traversals) else len(batch)
        total += Cuts(episodes, batch.cut)
    return total
