"""Grids and dotted keys, and sweeps that are given from Python."""

import numpy as np
import pyspiel
import pytest

from psro_nfsp import InputError, RunConfig, sweep, train
from psro_nfsp.experiments.sweep_file import read_sweep
from psro_nfsp.runs.configuration.config import validate

QUICK = {"games": ["kuhn_poker"], "variants": ["dcfr"], "seeds": 1, "base": {"iterations": 4}}


def test_each_point_is_the_run_that_train_gives(tmp_path):
    game = pyspiel.load_game("kuhn_poker")
    config = QUICK | {"games": [game], "grid": {"dcfr.alpha": np.array([1, 3])}}
    result = sweep(config, str(tmp_path / "sweep"), workers=0)
    assert repr(result) == f"<SweepResult: 2 runs finished and 0 failed, in {tmp_path}/sweep>"
    figures = set()
    for alpha in 1, 3:
        alone = train(
            algorithm="dcfr",
            game=game,
            iterations=4,
            dcfr={"alpha": alpha},
            out=tmp_path / str(alpha),
        )
        assert result.runs["kuhn_poker", f"dcfr alpha={alpha}", 0].nash_conv == alone.nash_conv
        figures.add(alone.nash_conv)
    assert len(figures) == 2

    grown = sweep(config | {"grid": {"dcfr.alpha": [1, 2, 3]}}, result, workers=0)
    assert len(grown.runs) == 3
    assert all(grown.runs[key] == run for key, run in result.runs.items())


def test_grids_multiply_and_override_all_other_keys(tmp_path):
    (path := tmp_path / "sweep.yaml").write_text(
        "games: {kuhn_poker: {episodes: 7}}\n"
        "variants:\n"
        "  cfr:\n"
        "  nfsp: {nfsp.dqn.updates: 3, grid: {nfsp: {dqn.hidden: [[8], [8, 8]]}}}\n"
        "grid: {episodes: [1e4, 1e5]}\n"
        "seeds: 1\n"
    )
    configs = {run.variant: validate(run.keys) for run in read_sweep(path)[1]}
    assert len(configs) == 2 + 4
    assert configs["cfr episodes=1e4"].episodes == 10_000
    last = configs["nfsp episodes=1e5 hidden=[8,8]"]
    assert (last.episodes, last.nfsp.dqn.hidden, last.nfsp.dqn.updates) == (100_000, [8, 8], 3)


def test_a_warm_start_begins_at_the_same_point_of_the_grid():
    warm = {"algorithm": "nfsp", "init_from": {"game": "kuhn_poker", "variant": "nfsp"}}
    config = {"games": ["kuhn_poker", "leduc_poker"], "variants": {"nfsp": None, "warm": warm}}
    _, runs = read_sweep(config | {"seeds": range(1), "grid": {"iterations": [1, 2]}})
    sources = {run.variant: run.source.variant for run in runs if run.source}
    assert sources == {f"warm iterations={n}": f"nfsp iterations={n}" for n in (1, 2)}


def test_dotted_keys_join_their_sections_and_later_ones_win(tmp_path):
    config = {"algorithm": "dcfr", "game": "kuhn_poker", "iterations": 1, "dcfr.alpha": 2}
    run = train(config | {"dcfr.beta": 1}, dcfr={"beta": -1}, out=tmp_path, progress=False)
    assert "alpha: 2.0\n  beta: -1.0" in (run.folder / "config.yaml").read_text()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"grid": {"dcfr.alpha": 2}}, "the grid's dcfr.alpha should be a list"),
        ({"grid": {"dcfr.alpha": []}}, "should be a list"),
        ({"grid": {"dcfr.alpha": [1, 1]}}, "dcfr alpha=1 is listed twice"),
        ({"grid": {"dcfr.alpa": [1]}}, "did you mean 'dcfr.alpha'"),
        ({"grid": {"seed": [1]}}, "list them under seeds"),
        ({"grid": {"game": ["leduc_poker"]}}, "under games"),
        ({"grid": {"iterations": range(10**6), "target": range(10**6)}}, "the limit is 10,000"),
        ({"variants": {"dcfr": {"grid": [1]}}}, "grid should map"),
    ],
)
def test_a_wrong_grid_is_refused_before_anything_runs(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sweep(QUICK | keys, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_configs_repr_has_only_the_keys_that_were_set():
    config = RunConfig(game="kuhn_poker", psro={"oracle": "exact"})
    assert repr(config) == "RunConfig(game='kuhn_poker', psro=PSROConfig(oracle='exact'))"
