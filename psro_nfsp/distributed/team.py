"""Learners that work alone between meetings, so that a lost one has only its own work to repeat."""

import contextlib
import logging
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from psro_nfsp.common.archive import State
from psro_nfsp.distributed.futures import Future, Results, gather
from psro_nfsp.distributed.locality import keepers_on_other_nodes
from psro_nfsp.distributed.placement import Actor, ActorLostError, Placement, Stateful

logger = logging.getLogger(__name__)

_MAX_REPEATS = 3  # of one stretch of work, after which the whole run goes back to a checkpoint


Member = TypeVar("Member", bound=Stateful)
Part = TypeVar("Part")  # what one member brings to a meeting
Result = TypeVar("Result")
# Submits the call for the member of this number, and gives its part and its state afterwards.
Work = Callable[[int], tuple[Future[Part], Future[State]]]


class Team(Generic[Member, Part, Result]):
    """Every member's state is backed up at each meeting.

    Work is a function of that state and of its seed, so a replacement that starts from the backup
    brings the very same part to the next meeting.
    """

    _work: Work[Part]
    _parts: list[Future[Part]]
    _new_states: list[Future[State]]
    _copies: list[Future[None]]
    _result: Future[Result]

    def __init__(
        self,
        placement: Placement,
        members: Sequence[Actor[Member]],
        meet: Callable[[Results[Part]], Future[Result]],
    ) -> None:
        """`meet` submits the calls that combine the members' parts. Those must change no state."""
        self.placement = placement
        self.members = list(members)
        self.meet = meet
        self.states: list[Future[State]] = []  # at the last meeting, if there has been one

    def restore(self, states: Sequence[Future[State]]) -> None:
        self.states = list(states)
        self._restore(range(len(self.members)))

    def back_up(self) -> None:
        """Call this after changing the members' states in any other way than by `begin`."""
        self.states = [member.submit(Stateful.state) for member in self.members]

    def begin(self, work: Work[Part]) -> None:
        """This does not wait for the members."""
        self._move_crowded_members()
        self._work = work
        calls = [work(number) for number in range(len(self.members))]
        self._parts = [part for part, _ in calls]
        self._new_states = [state for _, state in calls]
        self._call_meeting()

    def finish(self) -> Result:
        """Wait for the meeting, and return its result."""
        for _ in range(_MAX_REPEATS):
            try:
                return self._wait_for_meeting()
            except ActorLostError as loss:
                # A replacement may land on a node whose end Ray has yet to notice. The meeting
                # then still lacks that member's part, so it fails again.
                with contextlib.suppress(ActorLostError):
                    self._repeat_lost_work(loss)
        return self._wait_for_meeting()

    def _call_meeting(self) -> None:
        self._copies = [
            self.members[keeper].keep_copy(owner, self._new_states[owner])
            for owner, keeper in keepers_on_other_nodes(self.members).items()
        ]
        self._result = self.meet(Results(self._parts))

    def _wait_for_meeting(self) -> Result:
        """The old states are given up only once the new ones would outlive their nodes."""
        result = self._result.result()
        gather(self._copies)
        self.states = self._new_states
        return result

    def _repeat_lost_work(self, loss: ActorLostError) -> None:
        checks = [
            member.confirm(part, state)
            for member, part, state in zip(self.members, self._parts, self._new_states, strict=True)
        ]
        lost = [number for number, check in enumerate(checks) if _has_failed(check)]
        for copy in self._copies:  # Ray would print any error that nobody has looked at
            _has_failed(copy)
        logger.warning(
            "%s; %d of %d learners will repeat their work since the last meeting",
            loss,
            len(lost),
            len(self.members),
        )
        for number in lost:
            self.members[number] = self.placement.replace(self.members[number])
        self._restore(lost)
        for number in lost:
            self._parts[number], self._new_states[number] = self._work(number)
        self._call_meeting()

    def _move_crowded_members(self) -> None:
        moved = []
        for number, member in enumerate(self.members):
            if self.states and self.placement.has_better_place(member):
                self.states[number].wait()
                self.members[number] = self.placement.replace(member)
                moved.append(number)
        self._restore(moved)

    def _restore(self, numbers: Sequence[int]) -> None:
        """This waits, so that no member can go on from a restoration that has failed."""
        if self.states:
            gather(
                self.members[number].submit(Stateful.restore, self.states[number].as_argument())
                for number in numbers
            )


def _has_failed(call: Future[None]) -> bool:
    try:
        call.result()
    except ActorLostError:
        return True
    return False
