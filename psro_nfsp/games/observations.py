"""What one player sees in many episodes at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pyspiel

from psro_nfsp.common.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Observations:
    """One player's information states in n episodes."""

    inputs: Floats  # [n, inputs] what a network is given
    legal: Bools  # [n, A]
    moves: Ints  # [n] how many decisions the player has made before
    rows: Ints  # [n] the simulator's own numbers; in a compiled game, the information states'
    # Each of these three takes one of `rows`, and is valid only until the episodes move on.
    key: Callable[[int], str]  # the information state's string
    action_names: Callable[[int], dict[int, str]]
    state: Callable[[int], pyspiel.State] | None = None  # a tree of information states has none
    # [n] Uniform numbers that follow from the run's seed, for a bot that makes its own choice.
    draws: Floats | None = None

    def select(self, positions: Ints) -> "Observations":
        """The observations of some of the episodes."""
        return replace(
            self,
            inputs=self.inputs[positions],
            legal=self.legal[positions],
            moves=self.moves[positions],
            rows=self.rows[positions],
            draws=None if self.draws is None else self.draws[positions],
        )

    def keys(self) -> list[str]:
        """The string of each information state."""
        return [self.key(row) for row in self.rows.tolist()]


def action_names(state: pyspiel.State) -> dict[int, str]:
    """The names of the legal actions, by id."""
    player = state.current_player()
    return {action: state.action_to_string(player, action) for action in state.legal_actions()}
