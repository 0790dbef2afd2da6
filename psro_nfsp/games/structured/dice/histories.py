"""Histories of bids as bit masks, and the tensors and legal actions that follow from them."""

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel


@kernel("int64")
def num_moves(history: int) -> int:
    count = 0
    while history:
        history &= history - 1
        count += 1
    return count


@kernel("int64")
def last_move(history: int) -> int:
    """The highest action id in the history, or -1 if it is empty."""
    highest = 0
    for step in (32, 16, 8, 4, 2, 1):
        if history >> (highest + step):
            highest += step
    return highest if history else -1


@kernel("int64[:] int64")
def legal_actions(histories: Ints, num_bids: int) -> Bools:
    """[n, A] Any higher bid and, once there is a bid, calling "Liar"."""
    legal = np.empty((len(histories), num_bids + 1), np.bool_)
    for row in range(len(histories)):
        for bid in range(num_bids):
            legal[row, bid] = histories[row] >> bid == 0
        legal[row, num_bids] = histories[row] != 0
    return legal


@kernel("int64[:,:] int64[:] int64 int64")
def tensors(hands: Ints, histories: Ints, player: int, sides: int) -> Floats:
    """[n, F] OpenSpiel's: the player, each of its sorted dice, and the moves that were made."""
    dice = hands.shape[1]
    num_bids = 2 * dice * sides
    moves_start = 2 + dice * sides
    result = np.zeros((len(histories), moves_start + num_bids + 1), np.float32)
    for row in range(len(histories)):
        result[row, player] = 1
        for die in range(dice):
            result[row, 2 + die * sides + hands[row, die]] = 1
        for bid in range(num_bids):
            result[row, moves_start + bid] = histories[row] >> bid & 1
    return result
