"""What our games share in how they show a state to a player."""

from collections.abc import Container, Sequence

import numpy as np
import pyspiel
from numpy.typing import ArrayLike

from psro_nfsp.common.arrays import Floats


class RecallingState(pyspiel.State):
    """A state in which a player's observation is all that it has seen: its information state."""

    def observation_string(self, player: int) -> str:
        return str(self.information_state_string(player))

    def observation_tensor(self, player: int) -> ArrayLike:
        return np.asarray(self.information_state_tensor(player))


def seen_moves_tensor(
    history: Sequence[int], seen_moves: Container[int], shape: tuple[int, int]
) -> Floats:
    """A row for each move of an episode. It is one-hot if the move's number is in `seen_moves`."""
    tensor = np.zeros(shape)
    for number, action in enumerate(history):
        if number in seen_moves:
            tensor[number, action] = 1
    return tensor
