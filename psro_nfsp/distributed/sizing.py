"""How many helpers a run gets, and what share of a CPU each actor reserves."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

# The default for rollouts of tables, which are so fast that more workers would only cost memory.
_TABULAR_WORKERS_PER_NODE = 4


@dataclass(frozen=True)
class Needs:
    """What an algorithm is about to start."""

    learners: int
    parallel_tasks: int | None  # if rollouts are slow, how many of them can run at once
    shards: int  # learners that can play their own episodes; an algorithm has these or the others

    @property
    def max_workers_per_node(self) -> int:
        return self._rollout_tasks or _TABULAR_WORKERS_PER_NODE

    @property
    def _rollout_tasks(self) -> int:
        """Each shard has at least one task in a round."""
        return max(self.parallel_tasks or 0, self.shards)

    def wanted_cpus(self, requested_workers: int | None) -> int:
        """One for each learner and each worker. Shards can do without workers."""
        if self.shards:
            return self.shards + (requested_workers or 0)
        return self.learners + (requested_workers or 1)

    def default_workers(self, cpus: int, nodes: int) -> int:
        spare_cpus = cpus - self.learners - self.shards
        if self.shards:  # all shards get as many workers, or else they play their own episodes
            workers_per_shard = min(max(spare_cpus, 0), self._rollout_tasks) // self.shards
            return workers_per_shard * self.shards
        if not self.parallel_tasks:
            return min(max(spare_cpus, nodes), _TABULAR_WORKERS_PER_NODE * nodes)
        if cpus <= 2 * self.learners:  # with few CPUs, the workers also use those of idle learners
            return min(cpus, self.parallel_tasks)
        return min(spare_cpus, self.parallel_tasks)


def nodes_by_cpu(cpus_by_node: Mapping[str, float]) -> list[str]:
    """Each node once for each of its CPUs, in an order of which any beginning is a fair share."""
    slots = [
        ((number + 0.5) / cpus, node)
        for node, cpus in cpus_by_node.items()
        for number in range(math.ceil(cpus))
    ]
    return [node for _, node in sorted(slots)]


def even_share(units: int, actors: int) -> float:
    """1/k of a CPU or GPU for each actor, so that they fit however the units are split by node."""
    actors_per_unit = math.ceil(actors / units)
    return math.floor(1e4 / actors_per_unit) / 1e4  # Ray counts in ten-thousandths
