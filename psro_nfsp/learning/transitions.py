"""One seat's decisions, read off a batch of episodes."""

import numpy as np

from psro_nfsp.arrays import Floats, Ints
from psro_nfsp.games.compiled import Seat

END = -1  # the next information state after a seat's last decision


def transitions(seat: Seat, last: Ints, returns: Floats) -> dict[str, np.ndarray]:
    """The columns episode, sequence, reward and following, in the order of play.

    `last` [E] is the seat's last sequence in each episode, and `returns` [E] its return, which
    rewards that last decision.
    """
    episode, sequence = np.arange(len(last)), last
    reward, following = returns, np.full(len(last), END)
    steps = []
    while True:
        acted = sequence > 0
        steps.append((episode[acted], sequence[acted], reward[acted], following[acted]))
        if not acted.any():
            break
        episode, following = episode[acted], seat.owner[sequence[acted]]
        sequence, reward = seat.parent[following], np.zeros(len(episode))
    columns = [np.concatenate(column) for column in zip(*reversed(steps), strict=True)]
    order = np.argsort(columns[0], kind="stable")
    names = ("episode", "sequence", "reward", "following")
    return {name: column[order] for name, column in zip(names, columns, strict=True)}
