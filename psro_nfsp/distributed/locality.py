"""Pairing actors by their nodes, so that episodes stay on one and backups do not."""

from collections.abc import Sequence
from typing import TypeVar

from psro_nfsp.distributed.placement import Actor

Worker = TypeVar("Worker", bound=Actor[object])


def share_out(workers: Sequence[Worker], owners: Sequence[Actor[object]]) -> list[list[Worker]]:
    """[owners] Give each owner an even share of the workers, from its own node if it can.

    Owners that go in step gain nothing unless all are served. So if there are too few workers for
    that, no owner gets one.
    """
    shares: list[list[Worker]] = [[] for _ in owners]
    share_size = len(workers) // len(owners)
    unassigned: dict[str, list[Worker]] = {}
    for worker in workers:
        unassigned.setdefault(worker.node, []).append(worker)

    for owner, share in zip(owners, shares, strict=True):
        neighbours = unassigned.get(owner.node, [])
        while neighbours and len(share) < share_size:
            share.append(neighbours.pop())
    left_over = [worker for on_node in unassigned.values() for worker in on_node]
    for share in shares:
        while len(share) < share_size:
            share.append(left_over.pop())
    return shares


def keepers_on_other_nodes(actors: Sequence[Actor[object]]) -> dict[int, int]:
    """For each actor's number, that of an actor on the next node. It is empty with one node."""
    by_node: dict[str, list[int]] = {}
    for number, actor in enumerate(actors):
        by_node.setdefault(actor.node, []).append(number)
    groups = list(by_node.values())
    if len(groups) == 1:
        return {}
    keepers = {}
    for owners, neighbours in zip(groups, [*groups[1:], groups[0]], strict=True):
        for position, owner in enumerate(owners):
            keepers[owner] = neighbours[position % len(neighbours)]
    return keepers
