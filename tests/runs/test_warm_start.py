import logging
import shutil

import pytest

from psro_nfsp import InputError, resume, train
from tests.helpers import metrics, policy_bytes, read_json, tiny


@pytest.mark.parametrize("name", ["nfsp", "nfsp-window", "deep-cfr", "armac"])
def test_a_run_starts_where_its_source_ended(undisturbed, name, tmp_path):
    source = undisturbed(tiny(name))
    train(tiny(name, seed=9, iterations=1), init_from=source, out=tmp_path)
    ended = read_json(source / "summary.json")["exploitability"]
    assert float(metrics(tmp_path)[0]["exploitability"]) == ended
    assert metrics(tmp_path)[0]["episodes"] == "0"


@pytest.mark.parametrize(
    ("source", "target", "line"),
    [
        (tiny("nfsp"), tiny("nfsp", game="ranked_leduc"), "player 1's Q network: layers 2 of 2"),
        (tiny("nfsp"), tiny("psro-live"), "player 0's Q network: layers 1, 2 of 2"),
        (tiny("deep-cfr"), tiny("armac"), "player 0's critic network: no layer of 2"),
        (
            tiny("nfsp", game="ranked_leduc"),
            tiny("nfsp", game="ranked_leduc(ranks=4)"),
            "player 0's average-policy network: layers 1, 2 of 2",
        ),
    ],
)
def test_it_says_which_layers_it_kept(undisturbed, source, target, line, tmp_path, caplog):
    caplog.set_level(logging.INFO, "psro_nfsp")
    train(target, init_from=undisturbed(source), out=tmp_path)
    assert line in caplog.text
    assert policy_bytes(tmp_path) != policy_bytes(undisturbed(target))


@pytest.mark.parametrize("source_sees_poker", [False, True])
def test_a_scheduler_is_kept_with_or_without_the_pot(
    undisturbed, source_sees_poker, tmp_path, caplog
):
    def config(sees_poker):
        keys = tiny("armac", iterations=1)
        mixing = keys["armac"]["mixing"] | {"pot_and_deck": sees_poker}
        return keys | {"armac": keys["armac"] | {"mixing": mixing}}

    source = undisturbed(config(source_sees_poker))
    caplog.set_level(logging.INFO, "psro_nfsp")
    train(config(not source_sees_poker), init_from=source, out=tmp_path)
    assert "player 0's mixing network: layers 1, 2 of 2" in caplog.text


def test_resuming_does_not_need_the_source(undisturbed, tmp_path):
    source = shutil.copytree(undisturbed(tiny("nfsp")), tmp_path / "source")
    train(tiny("nfsp"), init_from=source, out=tmp_path / "whole")
    train(tiny("nfsp", iterations=2), init_from=source, out=tmp_path / "part")
    shutil.rmtree(source)
    resume(tmp_path / "part", iterations=6)
    assert policy_bytes(tmp_path / "part") == policy_bytes(tmp_path / "whole")


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        (None, tiny("nfsp"), "should be a run folder"),
        (tiny("xdo"), tiny("nfsp", game="kuhn_poker"), "is for another game"),
        (tiny("nfsp"), tiny("xdo"), "xdo has no networks"),
        (tiny("nfsp"), tiny("nfsp", game="kuhn_poker"), "no layer .* fits"),
    ],
)
def test_a_source_that_cannot_serve_is_refused(undisturbed, source, target, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(target, init_from=undisturbed(source) if source else "absent", out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_run_resumes_even_if_its_source_has_been_damaged(undisturbed, tmp_path):
    source = shutil.copytree(undisturbed(tiny("nfsp")), tmp_path / "source")
    run = train(tiny("nfsp", iterations=2), init_from=source, out=tmp_path / "run")
    for checkpoint in source.glob("checkpoints/*"):
        checkpoint.write_bytes(b"damaged")
    assert resume(run.folder, iterations=3).iterations == 3
