"""Saying what a command is busy with, once that has taken more than a moment."""

import contextlib
import logging
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

logger = logging.getLogger(__name__)

_FIRST_NOTICE = 3.0  # seconds; the gaps between notices then double
_LONGEST_GAP = 60.0


@dataclass
class _Activity:
    what: str
    started: float = field(default_factory=time.monotonic)
    next_notice: float = 0.0  # in seconds from the start


_under_way: list[_Activity] = []  # in the main thread, the outermost first


@contextlib.contextmanager
def activity(what: str) -> Iterator[None]:
    """Name the work of a block or a function, as in "Compiling the game". This costs nothing."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    _under_way.append(_Activity(what))
    try:
        yield
    finally:
        _under_way.pop()


@contextlib.contextmanager
def announcing_activities() -> Iterator[None]:
    """In this block, a thread logs the innermost activity that has been going on for long."""
    has_ended = threading.Event()

    def announce() -> None:
        while not has_ended.wait(0.25):
            now = time.monotonic()
            long_ones = [each for each in list(_under_way) if now - each.started >= _FIRST_NOTICE]
            if long_ones and (seconds := now - long_ones[-1].started) >= long_ones[-1].next_notice:
                logger.info("%s: %.0f s so far", long_ones[-1].what, seconds)
                for each in long_ones:
                    each.next_notice = now - each.started + min(seconds, _LONGEST_GAP)

    threading.Thread(target=announce, name="activities", daemon=True).start()
    try:
        yield
    finally:
        has_ended.set()


@contextlib.contextmanager
def without_logs() -> Iterator[None]:
    """For work that is repeated, or that a library is noisy about."""
    disabled_before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(disabled_before)
