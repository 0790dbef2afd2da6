"""The shape of a network's inputs, compared with the shapes that OpenSpiel declares."""

import pytest

from psro_nfsp.games.factory import open_game

SMALL_BOARD = "connect_four(rows=2,columns=3)"


@pytest.mark.parametrize(
    ("name", "simulator", "version", "shape"),
    [
        ("connect_four", "auto", 2, (3, 6, 7)),
        (SMALL_BOARD, "compiled", 2, (3, 2, 3)),
        (SMALL_BOARD, "live", 2, (3, 2, 3)),
        (SMALL_BOARD, "compiled", 1, (512,)),
        (SMALL_BOARD, "live", 1, (512,)),
        ("kuhn_poker", "auto", 2, (11,)),
        ("mini_maneuver", "auto", 2, (3, 2)),
        ("mini_maneuver", "auto", 1, (512,)),
    ],
)
def test_input_shape(name, simulator, version, shape):
    for _ in ("compiled anew", "read from the cache"):
        assert open_game(name, simulator, version).input_shape == shape
