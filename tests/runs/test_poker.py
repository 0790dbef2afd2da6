import pytest

import psro_nfsp
from tests.helpers import cli, policy_bytes

BUDGET = {"episodes": 200, "games": 100}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "game"),
    [
        ("mmd", "nolimit_holdem"),
        ("nfsp", "limit_holdem(players=6)"),
        ("league", "limit_holdem"),
        ("deep-cfr", "flop_holdem(ranks=4)"),
    ],
)
def test_a_game_trains_and_can_be_played(algorithm, game, tmp_path):
    run = psro_nfsp.train(
        algorithm=algorithm, game=game, iterations=1, workers=0, approximate=BUDGET, out=tmp_path
    )
    assert run.big_blind == 100
    assert run.exploitability > 10
    assert psro_nfsp.resume(run).found_by == run.found_by
    assert "You get " in cli("play", run.folder, input="call\n" * 12).stdout


@pytest.mark.slow
def test_ray_gives_the_same_policy_and_bound(tmp_path):
    keys = {"algorithm": "mmd", "game": "limit_holdem(ranks=4)", "iterations": 2}
    keys |= {"approximate": BUDGET, "evaluate_every": 2}
    alone = psro_nfsp.train(keys, workers=0, out=tmp_path / "alone")
    on_ray = psro_nfsp.train(keys, workers=2, out=tmp_path / "ray")
    assert policy_bytes(alone.folder) == policy_bytes(on_ray.folder)
    assert alone.by_method == on_ray.by_method
