"""Work that a run does beside its training, such as evaluating and writing checkpoints."""

import queue
import threading
from collections.abc import Callable

Work = Callable[[], None]


_PATIENCE = 1.0  # seconds for which an evaluation may go on after the user has asked to stop


class EvaluationAbandonedError(Exception):
    """The user has asked the run to stop, and an evaluation would keep them waiting."""


class Background:
    """Does its work in the order given: in a thread of its own, or else at once.

    Each piece of work may rely on those before it. So after one has failed the rest are skipped,
    and the error is raised by the next call that is made here.
    """

    def __init__(self, is_threaded: bool, stop: threading.Event | None = None) -> None:
        self.stop = stop or threading.Event()
        self.is_threaded = is_threaded
        self._queue: queue.SimpleQueue[tuple[Work, threading.Event] | None] = queue.SimpleQueue()
        self._latest_by_kind: dict[str, threading.Event] = {}  # each is set when its work has ended
        self._error: BaseException | None = None
        self.is_closed = False
        if is_threaded:
            # A second Ctrl-C must not wait for a long evaluation, so the thread is a daemon.
            threading.Thread(target=self._serve, name="recorder", daemon=True).start()

    def submit(self, kind: str, work: Work) -> None:
        """This first waits for earlier work of the same kind, so that none piles up."""
        if not self.is_threaded:
            work()
            return
        if kind in self._latest_by_kind:
            self._wait_for(self._latest_by_kind[kind])
        self.check()
        self._latest_by_kind[kind] = ended = threading.Event()
        self._queue.put((work, ended))

    def is_busy_with(self, kind: str) -> bool:
        return kind in self._latest_by_kind and not self._latest_by_kind[kind].is_set()

    def wait(self) -> None:
        """Wait until all work has ended, well or badly."""
        for ended in self._latest_by_kind.values():
            self._wait_for(ended)

    def _wait_for(self, ended: threading.Event) -> None:
        while not ended.wait(_PATIENCE):
            if self.stop.is_set() and self.is_busy_with("evaluation"):
                raise EvaluationAbandonedError

    def check(self) -> None:
        if self._error:
            raise self._error

    def close(self) -> None:
        """Skip the work that has not begun, and let the thread end."""
        self.is_closed = True
        self._queue.put(None)

    def _serve(self) -> None:
        while entry := self._queue.get():
            work, ended = entry
            try:
                if not (self._error or self.is_closed):
                    work()
            except BaseException as error:
                self._error = error
            finally:
                ended.set()
            del entry, work  # what it holds may be large
