"""Recognising, quickly and in little memory, a game that is too large to enumerate."""

import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.size_estimate import estimate_histories
from psro_nfsp.games.sources.adapter import is_seeded

MAX_HISTORIES = 2_000_000
MAX_DEPTH = 2_000  # moves in one episode of a game that is enumerated
MAX_CELLS = 200_000_000  # information states x (features + distinct actions + string length)

DEFAULT_CUT_OFF = 2_000  # the players' moves, in a game that declares longer episodes

_STEPS_PER_MOVE = 5  # which leaves room for chance's moves between the players'
_ESTIMATE_SHARE = 0.15  # of the moves that counting would take, which an estimate may take


class GameTooLargeError(InputError):
    """The game's tree is too large to list, or is hidden, so it can only be stepped live."""


def too_large_error(name: str, limit: str) -> GameTooLargeError:
    """Return the error for a game that is past `limit`, such as "2,000,000 histories"."""
    return GameTooLargeError(f"{name} is too large to enumerate: it has more than {limit}")


def too_deep_error(name: str) -> GameTooLargeError:
    """Return the error for a game whose tree is deeper than `MAX_DEPTH`."""
    return too_large_error(name, f"{MAX_DEPTH:,} moves in one episode")


def max_steps(cut_off: int | None) -> int:
    """The moves in an episode, chance's included, after which a simulator gives up."""
    return _STEPS_PER_MOVE * max(cut_off or 0, DEFAULT_CUT_OFF)


def too_long_error(name: str, cut_off: int | None) -> InputError:
    """Return the error for an episode that is longer than `max_steps` allows."""
    message = f"{name} is too long to play: an episode has gone on for {max_steps(cut_off):,} moves"
    if cut_off:
        return InputError(f"{message}, most of them chance's")
    return InputError(f"{message}; give it the parameter cut_off, as in (cut_off=500)")


def draws_own_chance(game: pyspiel.Game) -> bool:
    """Whether the game draws its chance outcomes itself, instead of listing them."""
    is_sampled = game.get_type().chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC
    return is_sampled or is_seeded(game)


def refuse_own_chance(name: str, game: pyspiel.Game) -> None:
    """Raise GameTooLargeError if the game's tree cannot be listed, as its chance is hidden."""
    if "pettingzoo" in game.get_type().short_name and is_seeded(game):
        raise GameTooLargeError(f"{name} cannot be enumerated: it is a PettingZoo environment")
    if draws_own_chance(game):
        raise GameTooLargeError(f"{name} cannot be enumerated: it samples its chance events itself")


def count_histories(name: str, game: pyspiel.Game, most: int = MAX_HISTORIES) -> int:
    """Return the number of histories. Raise if it exceeds `most`, or if an episode is too long."""
    steps = int(_ESTIMATE_SHARE * most)
    estimate = estimate_histories(game, limit=most, max_depth=MAX_DEPTH, max_steps=steps)
    if estimate.lower_bound > most:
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
            raise too_deep_error(name)
        child = state.child(untried_actions.pop())
        num_histories += 1
        if num_histories > most:
            raise too_large_error(name, f"{most:,} histories")
        child_actions = child.legal_actions()
        if child_actions:
            path.append((child, child_actions))
    return num_histories
