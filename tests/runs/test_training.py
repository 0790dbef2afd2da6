import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from psro_nfsp import InputError, evaluate, train
from tests.helpers import learning_curve, metrics, policy_bytes, read_json, tiny


@pytest.mark.parametrize("name", ["nfsp", "psro", "psro-exact"])
def test_the_run_folder_agrees_with_itself(undisturbed, name):
    run = undisturbed(tiny(name))
    summary, last = read_json(run / "summary.json"), metrics(run)[-1]
    assert (summary["game"], summary["seed"], summary["method"]) == ("leduc_poker", 3, "exact")
    assert (summary["iterations"], summary["episodes"]) == (6, int(last["episodes"]))
    assert summary["wall_time"] >= float(last["wall_time"]) > 0
    assert summary["exploitability"] == float(last["exploitability"])
    assert summary["exploitability"] == pytest.approx(evaluate(run).exploitability, abs=1e-12)


def test_tensorboard_shows_the_run(undisturbed):
    run = undisturbed(tiny("psro"))
    events = EventAccumulator(str(run), {"histograms": 0}).Reload()
    curve, rows = events.Scalars("exploitability/by_episodes"), metrics(run)
    assert [point.step for point in curve] == [int(row["episodes"]) for row in rows]
    assert [point.value for point in curve] == pytest.approx(
        [float(row["exploitability"]) for row in rows]
    )
    assert set(events.Tags()["scalars"]) >= {
        "exploitability/by_seconds",
        "loss/q_0",
        "throughput/episodes_per_second",
        "seconds/learning",
        "population/size",
    }
    assert len(events.Histograms("meta_strategy/player_1")) == 6
    assert events.Images("payoff_table")[-1].encoded_image_string.startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["nfsp", "psro-window"])
def test_config_yaml_repeats_the_run(undisturbed, name, tmp_path):
    run = undisturbed(tiny(name))
    again = train(run / "config.yaml", out=tmp_path / "again", progress=False).folder
    assert policy_bytes(again) == policy_bytes(run)
    assert learning_curve(again) == learning_curve(run)
    other = train(run / "config.yaml", seed=4, out=tmp_path / "other", progress=False).folder
    assert policy_bytes(other) != policy_bytes(run)


def test_the_episode_budget_covers_payoff_estimation(tmp_path):
    result = train(tiny("psro-window", iterations=None, episodes=4500), out=tmp_path)
    cells = len((tmp_path / "payoffs.csv").read_text().splitlines()) - 1
    assert cells >= 16  # of 25, as a duplicate response adds none
    assert (result.iterations, result.episodes) == (4, 4 * 800 + cells * 50)


@pytest.mark.parametrize(("target", "is_missed"), [(1e-6, True), (10.0, False)])
def test_a_run_says_if_it_has_missed_its_target(target, is_missed, tmp_path, caplog):
    train(tiny("psro-exact", iterations=2, target=target), out=tmp_path)
    assert ("without reaching its target" in caplog.text) == is_missed


def test_a_target_stops_the_run_early(tmp_path):
    train(tiny("psro-exact", iterations=100, target=1.0), out=tmp_path)
    *before, last = [float(row["exploitability"]) for row in metrics(tmp_path)]
    assert last <= 1.0 < min(before)


def test_an_existing_folder_is_never_overwritten(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="never overwritten"):
        train(tiny("nfsp"), out=tmp_path)
    with pytest.raises(InputError, match="cannot use"):
        train(tiny("nfsp"), out=tmp_path / "notes.txt")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("notes.txt", "mine")]


def test_each_run_gets_its_own_default_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("time.strftime", lambda *_: "now")
    folders = [str(train(tiny("psro-exact", iterations=1)).folder) for _ in range(2)]
    assert folders == ["runs/psro-leduc_poker-now", "runs/psro-leduc_poker-now-2"]
