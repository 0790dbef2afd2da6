"""Work that a run does beside its training, such as evaluating and writing checkpoints."""

import queue
import threading
from collections.abc import Callable

Work = Callable[[], None]


class Background:
    """Does its work in the order given: in a thread of its own, or else at once.

    Each piece of work may rely on those before it. So after one has failed the rest are skipped,
    and the error is raised by the next call that is made here.
    """

    def __init__(self, is_threaded: bool) -> None:
        self.is_threaded = is_threaded
        self._queue: queue.SimpleQueue[tuple[Work, threading.Event] | None] = queue.SimpleQueue()
        self._latest_by_kind: dict[str, threading.Event] = {}  # each is set when its work has ended
        self._error: BaseException | None = None
        self._is_closed = False
        if is_threaded:
            # A second Ctrl-C must not wait for a long evaluation, so the thread is a daemon.
            threading.Thread(target=self._serve, name="recorder", daemon=True).start()

    def submit(self, kind: str, work: Work) -> None:
        """This first waits for earlier work of the same kind, so that none piles up."""
        if not self.is_threaded:
            work()
            return
        if kind in self._latest_by_kind:
            self._latest_by_kind[kind].wait()
        self.check()
        self._latest_by_kind[kind] = ended = threading.Event()
        self._queue.put((work, ended))

    def is_busy_with(self, kind: str) -> bool:
        return kind in self._latest_by_kind and not self._latest_by_kind[kind].is_set()

    def wait(self) -> None:
        """Wait until all work has ended, well or badly."""
        for ended in self._latest_by_kind.values():
            ended.wait()

    def check(self) -> None:
        if self._error:
            raise self._error

    def close(self) -> None:
        """Skip the work that has not begun, and let the thread end."""
        self._is_closed = True
        self._queue.put(None)

    def _serve(self) -> None:
        while entry := self._queue.get():
            work, ended = entry
            try:
                if not (self._error or self._is_closed):
                    work()
            except BaseException as error:
                self._error = error
            finally:
                ended.set()
            del entry, work  # what it holds may be large
