import json
import shutil

import pytest

from psro_nfsp import InputError, RunError, resume, train
from psro_nfsp.serving.verification import verify
from tests.helpers import cli, large, policy_bytes, read_json, tiny

LOGGED = {"episode_log": {"episodes": 5, "every": 2}}


def lines(run):
    return [json.loads(line) for line in (run / "episodes.jsonl").read_text().splitlines()]


@pytest.fixture
def run(undisturbed, tmp_path):
    return shutil.copytree(undisturbed(tiny("nfsp", **LOGGED)), tmp_path / "run")


@pytest.mark.parametrize(
    "config",
    [tiny("nfsp"), tiny("psro"), tiny("dcfr"), tiny("armac"), large("psro-live")],
    ids=["network", "mixture", "table", "heads", "large"],
)
def test_a_real_run_passes_and_the_log_changes_nothing_learned(undisturbed, config):
    logged = undisturbed(config | LOGGED)
    episodes, policies, *_ = verify(logged)
    assert episodes == 5 * policies == len(lines(logged)) >= 10
    assert policy_bytes(logged) == policy_bytes(undisturbed(config))
    for line in lines(logged):
        earned = [sum(s["reward"] for s in line["steps"] if s["player"] == p) for p in (0, 1)]
        assert earned == pytest.approx(line["returns"])


def test_armac_logs_both_heads_lambda_and_its_bin(undisturbed):
    for step in lines(undisturbed(tiny("armac", **LOGGED)))[-1]["steps"]:
        share = step["lambda"]
        assert share == pytest.approx([0.05, 0.25, 0.5, 0.75, 0.95][step["bin"]])
        mixed = {a: share * p + (1 - share) * step["regret"][a] for a, p in step["actor"].items()}
        assert step["probabilities"] == pytest.approx(mixed)


@pytest.mark.parametrize(
    ("edit", "place"),
    [
        (lambda line: line["steps"][0].update(action=3 - line["steps"][0]["action"]), "action"),
        (lambda line: line["steps"][1]["probabilities"].update({"1": 0.123}), "probabilities.1"),
        (lambda line: line["steps"][0].update(reward=99.0), "reward"),
        (lambda line: line["chance"].reverse(), "chance"),
        (lambda line: line["steps"].pop(), "the length of steps"),
    ],
)
def test_one_change_in_the_log_is_named(run, edit, place):
    logged = lines(run)
    edit(logged[7])
    (run / "episodes.jsonl").write_text("".join(json.dumps(line) + "\n" for line in logged))
    with pytest.raises(RunError, match=f"line 8: .*{place}"):
        verify(run)


@pytest.mark.parametrize("pattern", ["policies/*", "policy.safetensors"])
def test_one_changed_weight_is_caught(run, pattern):
    data = bytearray((path := next(run.glob(pattern))).read_bytes())
    data[-3] ^= 1
    path.write_bytes(data)
    refused = cli("verify", run)
    assert refused.returncode == 1 and path.name in refused.stderr


def test_a_changed_table_is_caught(run):
    table = read_json(run / "policy.json")
    table["players"][0][next(iter(table["players"][0]))] = {"1": 1.0}
    (run / "policy.json").write_text(json.dumps(table))
    with pytest.raises(RunError, match=r"policy\.json is not the policy that played"):
        verify(run)


def test_a_resumed_run_logs_what_an_undisturbed_one_does(run, tmp_path):
    train(tiny("nfsp", iterations=4, **LOGGED), out=tmp_path / "other")
    resume(tmp_path / "other", iterations=6)
    assert [line["steps"] for line in lines(tmp_path / "other")] == [
        line["steps"] for line in lines(run)
    ]
    assert cli("verify", tmp_path / "other").returncode == 0


def test_a_missing_or_truncated_log_is_refused(run, undisturbed):
    with pytest.raises(InputError, match="logged no episodes"):
        verify(undisturbed(tiny("nfsp")))
    (log := run / "episodes.jsonl").write_bytes(log.read_bytes()[:-50])
    with pytest.raises(InputError, match="cut short"):
        verify(run)
