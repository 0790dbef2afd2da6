"""The decisions of a game: all of them, or the one that a history leads to."""

from collections.abc import Iterator
from dataclasses import dataclass

import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.observations import action_names

_MAX_LISTED_ACTIONS = 50  # in an error message


@dataclass(frozen=True)
class Decision:
    """A choice as the player who makes it sees it."""

    player: int
    infostate: str
    actions: dict[int, str]  # the names of the legal actions, by id

    @classmethod
    def at(cls, game: PlayableGame, state: pyspiel.State) -> "Decision":
        """Return the decision of the player who is to move in `state`."""
        player = state.current_player()
        return cls(player, game.reader.key(state, player), action_names(state))


def all_decisions(game: CompiledTree) -> Iterator[Decision]:
    """Yield each player's decisions in turn, sorted by their information state strings."""
    for player, tree in enumerate(game.trees):
        for row in sorted_rows(tree):
            yield Decision(player, tree.infostates[row], tree.names(row))


def sorted_rows(tree: InfostateTree) -> list[int]:
    """Return the indices of a player's information states, in the order of their strings."""
    return sorted(range(len(tree.infostates)), key=lambda row: tree.infostates[row])


def state_after(game: PlayableGame, history: list[int]) -> pyspiel.State:
    """Return the state after a list of action ids, chance's included. A player must be to move."""
    state = game.openspiel.new_initial_state()
    for position, action in enumerate(history):
        legal = state.legal_actions()
        if action not in legal:
            listed = legal[:_MAX_LISTED_ACTIONS]
            cause = f"the legal ones are {listed}" if legal else "the game is over"
            raise InputError(f"action {action} at position {position} is illegal: {cause}")
        state.apply_action(action)
    if state.current_player() < 0:
        cause = "the game is over" if state.is_terminal() else "it is chance's turn"
        raise InputError(f"no player is to move after it: {cause}")
    return state
