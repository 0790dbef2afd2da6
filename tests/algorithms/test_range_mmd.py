import numpy as np
import pytest

import psro_nfsp
from psro_nfsp import InputError
from psro_nfsp.games.factory import open_game, poker_rules
from psro_nfsp.games.poker.ranges.betting_tree import whole_betting_tree
from psro_nfsp.games.poker.ranges.sampled import SampledRanges
from psro_nfsp.serving.poker.ranges import _one_holding_at_a_time, spot_strategy
from tests.games.poker.definitions import LEDUC, write

SMALL = {"algorithm": "range-mmd", "range_mmd": {"boards": 16, "actor": {"hidden": [32, 32]}}}


def test_sampled_ranges_give_uniform_play_its_known_value(tmp_path):
    definition = poker_rules(open_game(write(tmp_path, LEDUC)))
    tree = whole_betting_tree(definition)
    ranges = SampledRanges(definition, 1_000, 8, np.random.default_rng(0))
    plans = [
        each.plans(np.ones((len(ranges), 1)), each.legal[:, None].repeat(len(ranges), axis=1))
        for each in tree.decisions
    ]
    payoffs, reach = ranges.payoffs_and_reach(tree, 0, plans[1])
    assert np.vdot(plans[0], payoffs) / np.vdot(plans[0], reach) == pytest.approx(-0.078125)


def test_it_learns_leduc(tmp_path):
    run = psro_nfsp.train(SMALL, game=write(tmp_path, LEDUC), iterations=100, out=tmp_path / "run")
    assert run.exploitability < 0.1  # uniform play has 2.37
    assert "model-based" in run.variant


def test_it_resumes_exactly_and_its_network_plays_as_it_is_measured(tmp_path):
    keys = SMALL | {"game": "flop_holdem(ranks=3)"}
    whole = psro_nfsp.train(keys, iterations=4, out=tmp_path / "whole")
    half = psro_nfsp.train(keys, iterations=2, out=tmp_path / "half")
    assert psro_nfsp.resume(half, iterations=4).nash_conv == whole.nash_conv

    policy = psro_nfsp.load_policy(whole)
    at_once = spot_strategy(policy, "rc/r", "2c2d4h")
    one_by_one = _one_holding_at_a_time(policy, at_once.spot)
    assert at_once.probabilities == pytest.approx(one_by_one.probabilities, abs=1e-5)
    with pytest.raises(InputError, match="distil"):
        psro_nfsp.export(whole, "onnx", tmp_path / "policy.onnx")


@pytest.mark.parametrize(
    ("game", "cause"), [("kuhn_poker", "heads-up poker"), ("limit_holdem", "over 5,000 decisions")]
)
def test_other_games_are_refused(game, cause):
    with pytest.raises(InputError, match=cause):
        psro_nfsp.train(SMALL, game=game, dry_run=True)
