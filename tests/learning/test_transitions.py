import numpy as np

from psro_nfsp.learning.transitions import END, transitions


def test_a_kuhn_hand_of_two_decisions(kuhn):
    seat = kuhn.seats[0]
    opening, facing_bet = seat.infostates.index("2"), seat.infostates.index("2pb")
    check, bet = seat.sequences(opening)
    _, call = seat.sequences(facing_bet)

    found = transitions(seat, np.array([call, 0, bet]), np.array([2.0, 5.0, 1.0]))
    assert {name: column.tolist() for name, column in found.items()} == {
        "episode": [0, 0, 2],
        "sequence": [check, call, bet],
        "reward": [0, 2, 1],
        "following": [facing_bet, END, END],
    }
