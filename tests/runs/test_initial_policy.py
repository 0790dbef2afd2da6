"""`init_from` a policy that is not one of our own runs' networks."""

import shutil

import pyspiel
import pytest
from open_spiel.python.algorithms import cfr, exploitability

from psro_nfsp import InputError, resume, train
from psro_nfsp.learning.averages import imitation
from psro_nfsp.simulation.batched_rollouts import play_task
from tests.helpers import metrics, policy_bytes, tiny

KUHN = pyspiel.load_game("kuhn_poker")


@pytest.fixture(scope="module")
def policy():
    solver = cfr.CFRSolver(KUHN)
    for _ in range(10):
        solver.evaluate_and_update_policy()
    return solver.average_policy()


def starting_figure(run):
    return float(metrics(run)[0]["exploitability"])


@pytest.mark.parametrize("name", ["dcfr", "psro-exact", "psro"])
def test_tables_and_populations_start_at_the_policy(policy, name, tmp_path):
    run = train(tiny(name, game=KUHN, iterations=1), init_from=policy.to_dict(), out=tmp_path)
    assert starting_figure(run) == pytest.approx(exploitability.exploitability(KUHN, policy))


@pytest.mark.parametrize("name", ["nfsp", "mmd", "psro-live"])
def test_networks_start_near_the_policy(policy, name, tmp_path):
    config = tiny(name, game=KUHN, iterations=1, episodes=200_000)
    run = train(config, init_from=policy, out=tmp_path)
    expected = exploitability.exploitability(KUHN, policy)  # 0.069, and uniform play has 0.458
    assert starting_figure(run) == pytest.approx(expected, abs=0.02)


def test_a_runs_result_without_networks_gives_its_policy(tmp_path):
    source = train(tiny("dcfr", game=KUHN), out=tmp_path / "source")
    run = train(tiny("psro-exact", game=KUHN, iterations=1), init_from=source, out=tmp_path / "run")
    assert starting_figure(run) == pytest.approx(source.exploitability)


def test_the_folder_holds_all_that_resuming_needs(policy, tmp_path):
    config = tiny("psro-exact", game=KUHN, init_from=policy)
    whole = train(config, iterations=3, out=tmp_path / "whole")
    part = train(config, iterations=1, out=tmp_path / "part")
    # As if another run had been killed before its first checkpoint, and then moved.
    (unstarted := tmp_path / "unstarted").mkdir()
    for name in "config.yaml", "init_from.safetensors":
        shutil.copy(part.folder / name, unstarted)
    moved = part.folder.rename(tmp_path / "moved")
    for folder in moved, unstarted:
        assert policy_bytes(resume(folder, iterations=3)) == policy_bytes(whole)


@pytest.mark.parametrize(
    ("config", "source", "message"),
    [
        (tiny("nfsp"), 3, "init_from: 3 is not a policy"),
        (tiny("nfsp"), {"0": {0: 1}}, "init_from: the table does not fit leduc_poker"),
        (tiny("xdo"), pyspiel.UniformPolicy(), "xdo has no networks"),
        (tiny("es-mccfr-live", game="dark_hex"), pyspiel.UniformPolicy(), "too large to list"),
    ],
)
def test_a_policy_that_cannot_serve_leaves_no_folder(config, source, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(config, init_from=source, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.fixture(scope="module")
def good_policy():
    solver = pyspiel.CFRPlusSolver(KUHN)
    for _ in range(50):
        solver.evaluate_and_update_policy()
    return solver.tabular_average_policy()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "limit"),
    [
        ("cfr", {"iterations": 10}),
        ("cfr+", {"iterations": 10}),
        ("es-mccfr", {"iterations": 10}),
        ("nfsp", {"episodes": 10_000}),
        ("psro", {"episodes": 50_000}),
        ("mmd", {"episodes": 50_000}),
    ],
)
def test_training_goes_on_from_a_good_policy(good_policy, algorithm, limit, tmp_path):
    """Uniform play, where a run would start without the policy, is at 0.46."""
    keys = {"algorithm": algorithm, "game": KUHN, "workers": 0, "evaluate_every": 1}
    run = train(keys | limit, init_from=good_policy, out=tmp_path, progress=False)
    assert max(float(row["exploitability"]) for row in metrics(run.folder)) < 0.04


def test_a_poor_policy_does_not_hold_cfr_back(tmp_path):
    keys = {"algorithm": "cfr+", "game": KUHN, "iterations": 1_000, "progress": False}
    cold = train(out=tmp_path / "cold", **keys)
    warm = train(out=tmp_path / "warm", init_from=pyspiel.UniformPolicy(), **keys)
    assert warm.exploitability < 3 * cold.exploitability


@pytest.mark.parametrize(
    ("name", "game"), [("mmd", KUHN), ("psro-actor-critic", KUHN), ("mmd", "dark_hex")]
)
def test_imitation_is_counted_and_keeps_to_the_budget(policy, name, game, tmp_path, monkeypatch):
    """In Dark Hex the policy cannot be a table, so it is first distilled to be stored."""
    source = policy if game is KUHN else pyspiel.UniformPolicy()
    played = []

    def counting(*args):
        played.append(batch := play_task(*args))
        return batch

    monkeypatch.setattr(imitation, "play_task", counting)
    config = tiny(name, game=game, episodes=4_000, evaluation="none")
    run = train(config, init_from=source, out=tmp_path)
    start = metrics(run)[0]
    assert int(start["episodes"]) == sum(map(len, played)) > 0
    assert int(start["samples"]) == sum(batch.decisions for batch in played)
    assert run.episodes <= 4_000
