"""A population of networks that travels to the workers one member at a time."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

from psro_nfsp.distributed.futures import Future
from psro_nfsp.distributed.placement import Placement
from psro_nfsp.policies.strategy import PlayingStrategy

# The members that this process has, by the key of their population.
_local_members: dict[str, list[PlayingStrategy]] = {}


@dataclass(frozen=True)
class _Link:
    network: PlayingStrategy
    previous: "Future[_Link] | None"


class SharedPopulation(Sequence[PlayingStrategy]):
    """Each permanent member is put in the object store once, with a link to the one before.

    A task carries only the newest link. A worker follows the links until it meets a member that it
    has, so a worker that was restarted needs no help to catch up.
    """

    def __init__(self) -> None:
        self.key = uuid.uuid4().hex
        self.num_permanent = 0
        self.provisional: list[PlayingStrategy] = []  # these change, so they travel with every task
        self._newest_link: Future[_Link] | None = None
        self._members: list[PlayingStrategy] = []

    def extend(self, networks: Sequence[PlayingStrategy], placement: Placement) -> None:
        """Add permanent members."""
        for network in networks:
            self._members.append(network)
            self._newest_link = placement.put(_Link(network, self._newest_link))
            self.num_permanent += 1

    def snapshot(self) -> "SharedPopulation":
        """A copy that keeps the present members, so that an evaluation can use it later."""
        copy = SharedPopulation()
        vars(copy).update(vars(self))
        return copy

    def __len__(self) -> int:
        return self.num_permanent + len(self.provisional)

    @overload
    def __getitem__(self, index: int) -> PlayingStrategy: ...

    @overload
    def __getitem__(self, index: slice) -> list[PlayingStrategy]: ...

    def __getitem__(self, index: int | slice) -> PlayingStrategy | list[PlayingStrategy]:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        if index >= self.num_permanent:
            return self.provisional[index - self.num_permanent]
        self._fetch_missing_members()
        return self._members[index]

    def _fetch_missing_members(self) -> None:
        newest_first: list[PlayingStrategy] = []
        future = self._newest_link
        while future and len(self._members) + len(newest_first) < self.num_permanent:
            link = future.result()
            newest_first.append(link.network)
            future = link.previous
        self._members.extend(reversed(newest_first))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_members"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._members = _local_members.setdefault(self.key, [])
