"""Recognising, in seconds, a game that is too large to walk."""

from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.limits import MAX_DEPTH, refuse_own_chance, too_deep_error, too_large_error
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.size_estimate import estimate_histories

MAX_WALKED_HISTORIES = 55_000_000  # 50 million, and slack for the error of the estimate
MAX_WALK_BYTES = 6_000_000_000  # at the peak, in the process that merges and saves the walk

_MAX_ESTIMATE_STEPS = 80_000
# A walk that an estimate has allowed is given up only at this many times the limit, so that a
# slightly low estimate does not waste it.
_OVERRUN_FACTOR = 1.2


def estimate_walk(game: PlayableGame) -> int:
    """Return the estimated number of histories, or raise GameTooLargeError if it is too high."""
    refuse_own_chance(game.name, game.openspiel)
    with game_errors(f"cannot play game {game.name!r}"):
        estimate = estimate_histories(
            game.openspiel,
            limit=MAX_WALKED_HISTORIES,
            max_depth=MAX_DEPTH,
            max_steps=_MAX_ESTIMATE_STEPS,
        )
    if estimate.is_too_deep:
        raise too_deep_error(game.name)
    if estimate.histories > MAX_WALKED_HISTORIES:
        raise too_large_error(game.name, f"{MAX_WALKED_HISTORIES:,} histories")
    return round(estimate.histories)


def refuse_overrun(name: str, num_histories: int, num_bytes: int) -> None:
    """Raise GameTooLargeError if a walk has met too many histories, or needs too much memory."""
    if num_histories > _OVERRUN_FACTOR * MAX_WALKED_HISTORIES:
        raise too_large_error(name, f"{MAX_WALKED_HISTORIES:,} histories")
    if num_bytes > MAX_WALK_BYTES:
        gigabytes = MAX_WALK_BYTES / 1e9
        raise too_large_error(name, f"{gigabytes:g} GB of information states and payoffs")
