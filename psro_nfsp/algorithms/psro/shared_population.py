"""A population of networks that travels to the workers one member at a time."""

import uuid
from collections.abc import Callable, Sequence
from typing import Any

from psro_nfsp.distributed.placement import Placement
from psro_nfsp.policies.network import Network

_fetched: dict[str, list[Network]] = {}  # in a worker's process, by population


class SharedPopulation(Sequence[Network]):
    """Each member is in the object store once, linked to the one before.

    A task carries only the newest link, and a worker follows the links until it meets a member
    that it has. So a restarted worker needs no help to catch up.
    """

    def __init__(self) -> None:
        self.key, self.size = uuid.uuid4().hex, 0
        self.newest: Callable[[], Any] | None = None
        self.members: list[Network] = []
        self.snapshots: list[Network] = []  # of responses that still train; they travel each time

    def extend(self, networks: Sequence[Network], placement: Placement) -> None:
        for network in networks:
            self.members.append(network)
            self.newest, self.size = placement.put((network, self.newest)), self.size + 1

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "members"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, members=_fetched.setdefault(state["key"], []))

    def __len__(self) -> int:
        return self.size + len(self.snapshots)

    def __getitem__(self, index: Any) -> Any:
        if index >= self.size:
            return self.snapshots[index - self.size]
        lacking: list[Network] = []
        link = self.newest
        while link is not None and len(self.members) + len(lacking) < self.size:
            network, link = link()
            lacking.append(network)
        self.members += reversed(lacking)
        return self.members[index]
