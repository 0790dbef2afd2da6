"""A run's living actors on Ray, and where each of them has started."""

import contextlib
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import ray

from psro_nfsp.distributed.placement import ActorLocation, ActorLostError
from psro_nfsp.distributed.ray_actor import RayActor
from psro_nfsp.distributed.ray_future import RayFuture

AnyActor = RayActor[Any]


class Roster:
    """The recorder's thread adds actors too, so every loop here goes over a copy."""

    def __init__(self, earlier_locations: Sequence[ActorLocation] = ()) -> None:
        self.locations = list(earlier_locations)  # of every actor so far
        self.learners_by_node: Counter[str] = Counter()
        self.has_started = False
        self._is_observer: dict[AnyActor, bool] = {}  # it has all the actors
        self._queries: dict[AnyActor, RayFuture[ActorLocation]] = {}
        self._on_start: dict[AnyActor, Callable[[AnyActor], None]] = {}

    def actors(self) -> list[AnyActor]:
        return list(self._is_observer)

    def training_actors(self) -> list[AnyActor]:
        """A worker that is still starting on a new node is left out, as it might take long."""
        return [
            actor
            for actor, is_observer in self._is_observer.copy().items()
            if not is_observer and actor not in self._on_start
        ]

    def add(self, actor: AnyActor, is_observer: bool) -> None:
        self._is_observer[actor] = is_observer
        self._queries[actor] = actor.locate()

    def when_started(self, actor: AnyActor, act: Callable[[AnyActor], None]) -> None:
        self._on_start[actor] = act

    def place(self, actor: AnyActor, node: str) -> None:
        if not actor.may_restart:
            if actor.node:
                self.learners_by_node[actor.node] -= 1
            self.learners_by_node[node] += 1
        actor.node = node

    def remove(self, actor: AnyActor) -> None:
        was_listed = self._is_observer.pop(actor, None) is not None
        self._queries.pop(actor, None)
        if was_listed and actor.node and not actor.may_restart:
            self.learners_by_node[actor.node] -= 1

    def wait_for_all(self) -> None:
        for query in self._queries.copy().values():
            query.wait()
        self.has_started = True

    def note_answers(self) -> None:
        """Record the locations that have come in."""
        queries = self._queries.copy()
        if not queries:
            return
        references = [query.reference for query in queries.values()]
        answered = set(ray.wait(references, num_returns=len(references), timeout=0)[0])
        for actor, query in queries.items():
            if query.reference in answered:
                self._queries.pop(actor, None)
                with contextlib.suppress(ActorLostError):  # its next call will fail too
                    self._note(actor, query.result())

    def ask_helpers_again(self) -> None:
        """One that Ray has restarted may have moved."""
        for actor in self.actors():
            if actor.may_restart and actor not in self._queries:
                self._queries[actor] = actor.locate()

    def _note(self, actor: AnyActor, location: ActorLocation) -> None:
        self.place(actor, location["node"])
        if location != actor.location:
            actor.location = location
            self.locations.append(location)
        if act := self._on_start.pop(actor, None):
            act(actor)
