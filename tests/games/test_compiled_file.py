import copy

import pytest

from psro_nfsp import InputError
from psro_nfsp.games.compiled.storage import read_compiled, save_compiled

INDICES = {
    "first_child": lambda game: game.histories.first_child,
    "num_children": lambda game: game.histories.num_children,
    "index": lambda game: game.histories.index,
    "player": lambda game: game.histories.player,
    "sequences": lambda game: game.layout.sequences[1],
    "parent": lambda game: game.trees[0].parent,
    "first": lambda game: game.trees[0].first,
    "actions": lambda game: game.trees[1].actions,
}


@pytest.mark.parametrize("value", [-5, 10**6])
@pytest.mark.parametrize("array", INDICES)
def test_an_index_out_of_range_never_reaches_a_kernel(kuhn, array, value, tmp_path):
    save_compiled(tmp_path / "sound", game := copy.deepcopy(kuhn.tree))
    assert read_compiled(tmp_path / "sound", "kuhn").fingerprint == kuhn.fingerprint
    INDICES[array](game)[1] = value
    save_compiled(tmp_path / "unsound", game)
    with pytest.raises(InputError, match="do not describe a game"):
        read_compiled(tmp_path / "unsound", "kuhn")
