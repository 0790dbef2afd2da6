"""Splitting a game's tree into subtrees, each of which is one task of the walk."""

from collections import deque

import pyspiel

from psro_nfsp.games.limits import MAX_DEPTH

# A history, as the position of each of its moves among the legal actions or chance outcomes.
# Sorting routes puts them in the order of a depth-first walk.
Route = tuple[int, ...]

_MAX_TASKS_FACTOR = 3  # terminal histories near the root are tasks too, though tiny ones


def split_tree(game: pyspiel.Game, num_subtrees: int) -> tuple[list[Route], int]:
    """Return the roots of the tasks in depth-first order, and the number of histories above them.

    The shallowest root is replaced by its children until there are about `num_subtrees`.
    """
    unsplit: deque[tuple[Route, pyspiel.State]] = deque([((), game.new_initial_state())])
    leaves: list[Route] = []
    num_split = 0
    max_tasks = _MAX_TASKS_FACTOR * num_subtrees
    while 0 < len(unsplit) < num_subtrees and len(unsplit) + len(leaves) < max_tasks:
        route, state = unsplit.popleft()
        actions = _actions(state)
        if not actions or len(route) == MAX_DEPTH:  # if that is a fault, its task will say so
            leaves.append(route)
            continue
        num_split += 1
        for position, action in enumerate(actions):
            child = state.child(action)
            if child.is_terminal():
                leaves.append((*route, position))
            else:
                unsplit.append(((*route, position), child))
    return sorted(leaves + [route for route, _ in unsplit]), num_split


def _actions(state: pyspiel.State) -> list[int]:
    """The moves from a state, in the order in which the walk takes them."""
    if state.is_chance_node():
        return [action for action, _ in state.chance_outcomes()]
    return sorted(state.legal_actions())
