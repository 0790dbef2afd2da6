"""What one seat sees in many games at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.games.compiled.game import InfostateTree
from psro_nfsp.games.live import LiveGame


@dataclass(frozen=True)
class Observations:
    inputs: Floats  # [n, inputs]
    legal: Bools  # [n, A]
    moves: Ints  # [n] the seat's earlier decisions
    rows: Ints  # [n] in a compiled game, the information states
    # Each of these takes one of `rows`, and holds only until the games move on.
    key: Callable[[int], str]
    action_names: Callable[[int], dict[int, str]]

    @classmethod
    def of_seat(cls, seat: InfostateTree, rows: Ints) -> "Observations":
        arrays = seat.inputs[rows], seat.legal[rows], seat.depth[rows], rows
        return cls(*arrays, seat.infostates.__getitem__, seat.names)

    @classmethod
    def of_states(
        cls, game: LiveGame, states: Sequence[pyspiel.State], player: int, moves: Ints
    ) -> "Observations":
        actions = [state.legal_actions() for state in states]
        if not all(actions):
            raise ValueError(f"no legal actions after {states[actions.index([])].history()}")
        rows, legal = np.arange(len(states)), np.zeros((len(states), game.num_actions), bool)
        owners = rows.repeat(list(map(len, actions)))
        legal[owners, np.fromiter(chain.from_iterable(actions), int, len(owners))] = True
        return cls(
            game.inputs(states, player),
            legal,
            moves,
            rows,
            lambda row: game.view.key(states[row], player),
            lambda row: action_names(states[row]),
        )

    def at(self, some: Ints | slice) -> "Observations":
        arrays = "inputs", "legal", "moves", "rows"
        return replace(self, **{name: getattr(self, name)[some] for name in arrays})

    def keys(self) -> list[str]:
        return list(map(self.key, self.rows.tolist()))


def action_names(state: pyspiel.State) -> dict[int, str]:
    player = state.current_player()
    return {action: state.action_to_string(player, action) for action in state.legal_actions()}


def own_decisions(state: pyspiel.State) -> tuple[list[pyspiel.State], list[int]]:
    """The states in which the player to move has decided, this one last; and its actions."""
    player, states, actions = state.current_player(), [], []
    earlier = state.get_game().new_initial_state()
    for action in state.history():
        if earlier.current_player() == player:
            states.append(earlier.clone())
            actions.append(action)
        earlier.apply_action(action)
    return [*states, state], actions
