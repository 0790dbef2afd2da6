import numpy as np
import pytest

from psro_nfsp import evaluate, train
from psro_nfsp.games.checking import checker as checking
from psro_nfsp.games.compiled.cache import load_compiled


def test_three_ranks_are_leduc(tmp_path):
    assert evaluate("uniform", "ranked_leduc").nash_conv == pytest.approx(4.7472222222)
    run = train(algorithm="cfr+", game="ranked_leduc", target=2e-5, out=tmp_path)
    assert run.values[0] == pytest.approx(-0.0856064, abs=1e-5)


def test_more_ranks_agree_with_openspiels_general_poker():
    theirs = (
        "universal_poker(betting=limit,numPlayers=2,numRounds=2,blind=1 1,raiseSize=2 4,"
        "firstPlayer=1 1,maxRaises=2 2,numSuits=2,numRanks=4,numHoleCards=1,numBoardCards=0 1)"
    )
    ours = evaluate("uniform", "ranked_leduc(ranks=4)")
    assert ours.values == pytest.approx(evaluate("uniform", theirs).values)
    assert ours.nash_conv == pytest.approx(evaluate("uniform", theirs).nash_conv)


def test_tensors_keep_their_shape_and_tell_all_states_apart():
    few, more = load_compiled("ranked_leduc(ranks=2)"), load_compiled("ranked_leduc(ranks=4)")
    assert few.num_inputs == more.num_inputs
    for tree in more.trees:
        assert len(np.unique(tree.features, axis=0)) == len(tree.infostates)
    assert not checking.check("ranked_leduc").findings
