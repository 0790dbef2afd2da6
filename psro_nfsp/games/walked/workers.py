"""Walking subtrees in worker processes.

They are started by loky, which, unlike `multiprocessing`, does not run the user's script again.
"""

import contextlib
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Future, wait
from itertools import islice
from multiprocessing import resource_tracker

import loky

from psro_nfsp.common.errors import RunError
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.walked.subtree import Subtree, SubtreeWalker
from psro_nfsp.games.walked.tasks import Route

_TASKS_AHEAD = 16  # for each worker; this bounds the results that wait behind a slow task
_POLL_SECONDS = 1.0
_WORKER_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

_walker: SubtreeWalker  # set in each worker process


def walk_in_workers(
    game: PlayableGame, routes: list[Route], num_workers: int, while_waiting: Callable[[], None]
) -> Generator[Subtree, None, None]:
    """Yield the subtrees in the order of `routes`. Closing the generator ends the workers.

    The workers take tasks from one queue, so each gets its own in that order too.
    """
    executor = loky.ProcessPoolExecutor(
        num_workers,
        initializer=_start_worker,
        initargs=(game.for_workers(), os.getpid()),
        env=_WORKER_ENVIRONMENT,
    )
    unsubmitted = iter(routes)
    pending: deque[Future[Subtree]] = deque()
    try:
        for _ in routes:
            with _ctrl_c_blocked():  # submitting a task is what starts the workers
                for route in islice(unsubmitted, _TASKS_AHEAD * num_workers - len(pending)):
                    pending.append(executor.submit(_walk, route))
            future = pending.popleft()
            while not wait([future], _POLL_SECONDS).done:
                while_waiting()
            yield future.result()
    except BrokenExecutor as error:
        raise RunError(
            f"a process that was walking {game.name} died: "
            "the game may have crashed, or memory may have run out"
        ) from error
    finally:
        executor.shutdown(kill_workers=True)


@contextlib.contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Hold back Ctrl-C in this thread, so that the workers that it starts never receive it.

    A new process inherits the blocked signal. That protects a worker during its imports, before
    `_start_worker` can ignore Ctrl-C, when it would otherwise print a traceback.
    """
    if sys.platform == "win32":  # which cannot block signals
        yield
        return
    # Starting the resource tracker unblocks Ctrl-C, so it must not be left for loky to start.
    resource_tracker.ensure_running()
    previous_mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous_mask)


def _start_worker(game: PlayableGame, parent_id: int) -> None:
    global _walker
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C, the parent ends its workers
    threading.Thread(target=_exit_with_parent, args=(parent_id,), daemon=True).start()
    _walker = SubtreeWalker(game)


def _exit_with_parent(parent_id: int) -> None:
    """A parent that is killed cannot end its workers, which would wait for tasks for ever."""
    while os.getppid() == parent_id:
        time.sleep(_POLL_SECONDS)
    os._exit(1)


def _walk(route: Route) -> Subtree:
    return _walker.walk(route)
