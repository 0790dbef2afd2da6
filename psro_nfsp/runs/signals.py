"""Ctrl-C and SIGTERM: the first asks for a checkpoint, and a second stops at once."""

import contextlib
import os
import signal
import threading
from collections.abc import Iterator
from types import FrameType

_STDERR = 2
_NOTICE = b"\nStopping after this iteration. Signal again to stop without saving.\n"


@contextlib.contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """Yield an event that the first signal sets. A second signal raises KeyboardInterrupt.

    Only the main thread can handle signals, so in any other thread the event is never set.
    """
    requested = threading.Event()

    def handle(signal_number: int, frame: FrameType | None) -> None:
        if requested.is_set():
            raise KeyboardInterrupt
        requested.set()
        # A signal handler must not re-enter `logging`, so this writes to the descriptor itself.
        with contextlib.suppress(OSError):
            os.write(_STDERR, _NOTICE)

    previous_handlers = {}
    if threading.current_thread() is threading.main_thread():
        for signal_number in (signal.SIGINT, signal.SIGTERM):
            previous_handlers[signal_number] = signal.signal(signal_number, handle)
    try:
        yield requested
    finally:
        for signal_number, handler in previous_handlers.items():
            # A handler that was not installed from Python is reported as None.
            signal.signal(signal_number, handler or signal.SIG_DFL)
