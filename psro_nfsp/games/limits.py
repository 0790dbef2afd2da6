"""Recognising, quickly and in little memory, a game that is too large to enumerate."""

import math
import random
import statistics

import pyspiel

from psro_nfsp.common.errors import InputError

MAX_HISTORIES = 2_000_000
MAX_DEPTH = 2_000  # moves in one episode
MAX_CELLS = 200_000_000  # information states x (features + distinct actions + string length)

_NUM_PROBES = 200  # the random episodes from which the number of histories is estimated
# An estimate is believed without counting if it is this many times the limit, or this many
# standard errors above it.
_CONVINCING_FACTOR = 10
_CONVINCING_STANDARD_ERRORS = 5


class GameTooLargeError(InputError):
    """The game is too large to compile, so it can only be stepped live."""


def too_large_error(name: str, limit: str) -> GameTooLargeError:
    """Return the error for a game that is past `limit`, such as "2,000,000 histories"."""
    return GameTooLargeError(f"{name} is too large to enumerate: it has more than {limit}")


def too_long_error(name: str) -> InputError:
    """Return the error for a game in which an episode is longer than `MAX_DEPTH`."""
    return InputError(
        f"{name} is too long to play: it has more than {MAX_DEPTH:,} moves in one episode"
    )


def refuse_sampled_chance(name: str, game: pyspiel.Game) -> None:
    """Raise if the game draws its chance outcomes itself, instead of listing them."""
    if game.get_type().chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC:
        raise InputError(
            f"{name} samples its chance events itself, so it cannot be enumerated, "
            "nor played again from a seed"
        )


def count_histories(name: str, game: pyspiel.Game, most: int = MAX_HISTORIES) -> int:
    """Return the number of histories. Raise if it exceeds `most`, or if an episode is too long."""
    if _is_clearly_larger(game, most):
        raise too_large_error(name, f"{most:,} histories")

    # The walk is depth first, and holds only the states on its path, with their untried actions.
    root = game.new_initial_state()
    path = [(root, root.legal_actions())]
    num_histories = 1
    while path:
        state, untried_actions = path[-1]
        if not untried_actions:
            path.pop()
            continue
        if len(path) > MAX_DEPTH:
            raise too_long_error(name)
        child = state.child(untried_actions.pop())
        num_histories += 1
        if num_histories > most:
            raise too_large_error(name, f"{most:,} histories")
        child_actions = child.legal_actions()
        if child_actions:
            path.append((child, child_actions))
    return num_histories


def _is_clearly_larger(game: pyspiel.Game, limit: int) -> bool:
    """Return whether Knuth's estimate of the number of histories is convincingly above `limit`.

    Along a random episode, the product of the branching factors so far estimates the width of the
    tree at that depth. The sum of these widths estimates the size of the tree.
    """
    convincing_size = _CONVINCING_FACTOR * limit
    rng = random.Random(0)
    estimates: list[int] = []
    for _ in range(_NUM_PROBES):
        state = game.new_initial_state()
        width = 1
        estimate = 1
        for _ in range(MAX_DEPTH):
            actions = state.legal_actions()
            if not actions:
                break
            width *= len(actions)
            estimate += width
            if estimate > convincing_size * _NUM_PROBES:
                return True  # This probe alone makes the mean convincing.
            state.apply_action(rng.choice(actions))
        estimates.append(estimate)

    mean = statistics.fmean(estimates)
    standard_error = statistics.stdev(estimates) / math.sqrt(_NUM_PROBES)
    lower_bound = mean - _CONVINCING_STANDARD_ERRORS * standard_error
    return mean > convincing_size or lower_bound > limit
