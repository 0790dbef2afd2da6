"""The sizes and the bids of one game of Liar's Dice."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Ints
from psro_nfsp.games.structured.structure import Structure

MAX_BIDS = 62  # so that a history, with the call of "Liar", fits in one signed integer


@dataclass(frozen=True)
class LiarsDice(Structure):
    """Faces are numbered from 0. The highest is wild: it counts for any bid."""

    dice: int  # of each player
    sides: int
    face_first: bool  # bids are ordered by face and then by quantity, instead of the reverse

    @property
    def num_bids(self) -> int:
        """This is also the action id of calling "Liar"."""
        return 2 * self.dice * self.sides

    @property
    def size(self) -> int:
        num_hands = math.comb(self.sides + self.dice - 1, self.dice)
        return num_hands << self.num_bids

    def bids(self) -> Ints:
        """[bids, 2] The quantity and the face of each."""
        quantities = range(1, 2 * self.dice + 1)
        faces = range(self.sides)
        if self.face_first:
            return np.array([(quantity, face) for face in faces for quantity in quantities])
        return np.array([(quantity, face) for quantity in quantities for face in faces])

    def action_names(self) -> list[str]:
        return [f"{quantity}-{face + 1}" for quantity, face in self.bids().tolist()] + ["Liar"]

    def hands(self) -> Ints:
        """[hands, dice] Each sorted roll of one player's dice."""
        return np.array(list(itertools.combinations_with_replacement(range(self.sides), self.dice)))
