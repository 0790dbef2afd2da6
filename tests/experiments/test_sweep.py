import os
import subprocess

import psutil
import pytest

from psro_nfsp import InputError
from psro_nfsp.experiments.sweep import sweep
from psro_nfsp.experiments.sweep_file import read_sweep, slug
from tests.games.examples import method, write_game
from tests.helpers import (
    COMMAND,
    ROOT,
    TINY,
    cli,
    end,
    learning_curve,
    policy_bytes,
    read_json,
    tiny,
    wait_until,
    write_config,
)

QUICK = {"games": ["kuhn_poker"], "algorithms": ["cfr"], "seeds": 1, "base": {"iterations": 3}}


@pytest.fixture
def file(tmp_path):
    def write(keys):
        write_config(tmp_path / "sweep.yaml", keys)
        return tmp_path / "sweep.yaml"

    return write


@pytest.mark.slow
def test_a_killed_sweep_ends_as_undisturbed_runs_do(file, undisturbed, tmp_path):
    """While the brake is on, the game is slow in Ray's workers, so that a run is cut midway."""
    (brake := tmp_path / "brake").touch()
    tail = f"""
import os, sys, time
PAUSE = 0.001 if "default_worker" in sys.argv[0] and os.path.exists({str(brake)!r}) else 0
"""
    step = method("_apply_action(self, action)", "self.moves.append(action) or time.sleep(PAUSE)")
    games, out = {"g": write_game(tmp_path, methods=step, tail=tail)}, tmp_path / "out"
    variants = {"quick": TINY["dcfr"], "slow": TINY["nfsp-live"]}
    base = {"iterations": 6, "checkpoint_every": 0}
    keys = {"games": games, "variants": variants, "seeds": [3], "base": base}
    quick, slow = (out / "g" / name / "seed-3" for name in variants)
    arguments = "sweep", file(keys), "--out", out
    with subprocess.Popen([*COMMAND, *arguments]) as process:
        wait_until(lambda: (quick / "summary.json").exists())
        wait_until(lambda: list(slow.glob("checkpoints/0*[1-6].safetensors")))
        end([driver := psutil.Process(process.pid), *driver.children(recursive=True)])
    assert not (slow / "summary.json").exists()

    brake.unlink()
    [events] = slow.glob("events.out.tfevents.*")
    os.link(events, followed := tmp_path / "followed")  # the file that TensorBoard has open
    (slow / "checkpoints" / ".000000009.safetensors.0a.partial").touch()  # as a kill can leave
    stamp = (quick / "summary.json").stat().st_mtime_ns
    again = cli(*arguments)
    assert again.returncode == 0, again.stderr
    assert "1 of 2 runs are still to do" in again.stderr
    assert followed.samefile(events)
    assert not list(slow.rglob("*.partial"))
    assert (quick / "summary.json").stat().st_mtime_ns == stamp
    for run, name in (quick, "dcfr"), (slow, "nfsp-live"):
        reference = undisturbed(tiny(name, game=games["g"]))
        assert policy_bytes(run) == policy_bytes(reference)
        assert learning_curve(run) == learning_curve(reference)
        assert list(run.glob("events.out.tfevents.*"))


def test_a_failed_run_is_reported_and_stops_no_other(file, tmp_path):
    wild = {"optimizer": "sgd", "learning_rate": 1e30}
    variants = {
        "wild": {"algorithm": "nfsp", "nfsp": {"dqn": wild}},
        "heir": {"algorithm": "nfsp", "init_from": {"game": "kuhn_poker", "variant": "wild"}},
        "cfr": None,
    }
    keys = {"games": ["kuhn_poker", "kuhn_poker(players=2)"], "variants": variants, "seeds": 1}
    done = cli("sweep", file(keys | {"base": {"iterations": 3}}), "--out", tmp_path / "out")
    assert done.returncode == 1
    assert "kuhn_poker/wild/seed-0: " in done.stderr
    assert "the run that it starts from failed" in done.stderr
    assert len(list(tmp_path.glob("out/*/cfr/seed-0/summary.json"))) == 2
    assert len(list(tmp_path.glob("out/*/*/seed-0/error.txt"))) == 3


def test_a_sweep_can_grow_but_its_runs_cannot_change(file, tmp_path):
    out = tmp_path / "out"
    assert sweep(file(QUICK), out, workers=0).errors == {}
    assert sweep(file(QUICK | {"seeds": 2}), out, workers=0).errors == {}
    assert read_json(out / "kuhn_poker/cfr/seed-1/summary.json")["seed"] == 1
    with pytest.raises(InputError, match="was run with other settings"):
        sweep(file(QUICK | {"base": {"iterations": 4}}), out, workers=0)
    with pytest.raises(InputError, match="never overwritten"):
        sweep(file(QUICK), out / "kuhn_poker", workers=0)


def test_keys_are_layered(file, tmp_path):
    write_config(tmp_path / "recipe.yaml", {"algorithm": "psro", "seed": 9, "iterations": 1})
    keys = {
        "games": {"small": {"game": "kuhn_poker", "episodes": 4}},
        "variants": {"mine": {"config": "recipe.yaml", "episodes": 3, "target": 3}},
        "base": {"iterations": 2, "episodes": 2, "target": 2},
        "seeds": [5],
    }
    [run] = read_sweep(file(keys))[1]
    limits = {"iterations": "2", "target": "3", "episodes": "4"}
    assert run.keys == {"algorithm": "psro", "game": "kuhn_poker", "seed": 5} | limits


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"seed": 1}, "did you mean 'seeds'"),
        ({"games": ["kuhn_pokr"]}, "did you mean 'kuhn_poker'"),
        ({"algorithms": ["cfr", "nsfp"]}, "did you mean 'nfsp'"),
        ({"seeds": [1, 1]}, "1 is listed twice"),
        ({"seeds": 0}, "seeds"),
        ({"seeds": 10**12}, "the limit is 10,000"),
        ({"metric": "exploitabilty"}, "exploitability"),
        ({"base": {"workers": 2}}, "workers cannot be set here"),
        ({"games": ["goofspiel(num_cards=3", "imp_info=True)"]}, "cut at a comma"),
        ({"base": {"init_from": {"game": "x", "variant": "y"}}}, "a variant of this sweep"),
    ],
)
def test_a_wrong_file_is_refused_before_anything_runs(file, keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sweep(file(QUICK | keys), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_names_become_distinct_folders_inside_the_sweep():
    folders = [slug(name) for name in ("a", "A", "../a", "a/", ".", "", "report", "λ", "μ")]
    assert len({name.lower() for name in folders}) == len(folders)
    assert not any(os.sep in name or name in ("", ".", "..", "report") for name in folders)


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/sweeps/*")), ids=lambda path: path.stem)
def test_the_shipped_sweeps_are_valid(path):
    description, runs = read_sweep(path)
    assert {run.variant for run in runs} == set(description.variants)


def test_a_source_may_not_be_a_warm_start_through_its_config_file(file, tmp_path):
    (tmp_path / "warm.yaml").write_text("algorithm: nfsp\ninit_from: runs/earlier\n")
    variants = {
        "source": {"config": "warm.yaml"},
        "heir": {"algorithm": "nfsp", "init_from": {"game": "kuhn_poker", "variant": "source"}},
    }
    with pytest.raises(InputError, match="should not be a warm start itself"):
        read_sweep(file({"games": ["kuhn_poker", "leduc_poker"], "variants": variants}))
