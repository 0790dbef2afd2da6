"""The walk of a whole game: split its tree, walk the subtrees, and merge them."""

import contextlib
import logging
import time

from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.walked.arrays import WalkedArrays
from psro_nfsp.games.walked.limits import estimate_walk
from psro_nfsp.games.walked.merger import Merger
from psro_nfsp.games.walked.subtree import SubtreeWalker
from psro_nfsp.games.walked.tasks import split_tree
from psro_nfsp.games.walked.workers import walk_in_workers

logger = logging.getLogger(__name__)

_HISTORIES_PER_SUBTREE = 2_000  # on average, unless that gives too few or too many subtrees
_MIN_SUBTREES = 16
_MAX_SUBTREES = 4_000
_PROGRESS_SECONDS = 5.0


class _Progress:
    """Logs every few seconds how far the walk has come."""

    def __init__(self, merger: Merger, expected_histories: int) -> None:
        self.merger = merger
        self.expected_histories = expected_histories
        self.start = time.monotonic()
        self.last_shown = self.start

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.start

    def show_if_due(self) -> None:
        if time.monotonic() - self.last_shown < _PROGRESS_SECONDS:
            return
        self.last_shown = time.monotonic()
        done = self.merger.num_histories
        percent = min(100 * done // self.expected_histories, 99)
        logger.info(
            "walked %s histories in %.0f s (about %d%%)", f"{done:,}", self.seconds, percent
        )


def walk_game(game: PlayableGame, num_workers: int) -> WalkedArrays:
    """Visit every history. One worker means this process, and any number gives the same arrays."""
    expected_histories = estimate_walk(game)
    two_digits = round(expected_histories, 2 - len(str(expected_histories)))
    logger.info("walking about %s histories of %s", f"{two_digits:,}", game.name)
    num_subtrees = expected_histories // _HISTORIES_PER_SUBTREE
    num_subtrees = min(max(num_subtrees, _MIN_SUBTREES), _MAX_SUBTREES)
    with game_errors(f"cannot play game {game.name!r}"):
        routes, histories_above = split_tree(game.openspiel, num_subtrees)

    merger = Merger(game, histories_above)
    progress = _Progress(merger, expected_histories)
    if num_workers == 1:
        walker = SubtreeWalker(game)
        subtrees = (walker.walk(route) for route in routes)
    else:
        subtrees = walk_in_workers(game, routes, num_workers, while_waiting=progress.show_if_due)
    with contextlib.closing(subtrees):
        for subtree in subtrees:
            merger.add(subtree)
            progress.show_if_due()
    logger.info("walked all %s histories in %.0f s", f"{merger.num_histories:,}", progress.seconds)
    return merger.finish()
