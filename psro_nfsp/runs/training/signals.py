"""Ctrl-C and SIGTERM: the first asks for a checkpoint, and a second stops at once."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType

_STDERR = 2
_NOTICE = b"\nStopping after this iteration. Signal again to stop without saving.\n"


@contextlib.contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """Yield an event that the first signal sets. A second signal raises KeyboardInterrupt."""
    requested = threading.Event()

    def handle(signal_number: int, frame: FrameType | None) -> None:
        if requested.is_set():
            raise KeyboardInterrupt
        requested.set()
        # A signal handler must not re-enter `logging`, so this writes to the descriptor itself.
        with contextlib.suppress(OSError):
            os.write(_STDERR, _NOTICE)

    with _handled_by(handle):
        yield requested


def stopping_at_once() -> contextlib.AbstractContextManager[None]:
    """For a wait in which there is nothing to save: the first signal raises KeyboardInterrupt."""
    return _handled_by(signal.default_int_handler)


@contextlib.contextmanager
def _handled_by(handle: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    """Only the main thread can handle signals, so in any other thread this does nothing."""
    previous_handlers = {}
    if threading.current_thread() is threading.main_thread():
        for signal_number in (signal.SIGINT, signal.SIGTERM):
            previous_handlers[signal_number] = signal.signal(signal_number, handle)
    try:
        yield
    finally:
        for signal_number, handler in previous_handlers.items():
            # A handler that was not installed from Python is reported as None.
            signal.signal(signal_number, handler or signal.SIG_DFL)
