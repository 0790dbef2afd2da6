"""The nodes that a run knows of, and which of them have room for another learner."""

from collections import Counter

from psro_nfsp.distributed.capacity import live_nodes


class Nodes:
    def __init__(self) -> None:
        self.cpus = _nodes_with_cpus()

    def take_joined(self) -> dict[str, float]:
        """The CPUs of the nodes that are new since the last call."""
        joined = {node: cpus for node, cpus in _nodes_with_cpus().items() if node not in self.cpus}
        self.cpus = self.cpus | joined
        return joined

    def take_lost(self) -> set[str]:
        """The nodes that have gone since the last call."""
        lost = self.cpus.keys() - live_nodes().keys()
        self.cpus = {node: cpus for node, cpus in self.cpus.items() if node not in lost}
        return lost

    def emptiest(self, learners: Counter[str]) -> str | None:
        """The node on which one more learner would get the largest share of a CPU."""
        return max(self.cpus, key=lambda node: self.cpus[node] / (learners[node] + 1), default=None)

    def has_room_elsewhere(self, node: str, learners: Counter[str]) -> bool:
        """Whether this node's learners have to share CPUs, while another node has one to spare."""
        if learners[node] <= self.cpus.get(node, 0):
            return False
        return any(learners[other] + 1 <= cpus for other, cpus in self.cpus.items())


def _nodes_with_cpus() -> dict[str, float]:
    return {node: cpus for node, cpus in live_nodes().items() if cpus}
