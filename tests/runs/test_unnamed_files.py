"""Ways in which someone else's folder could get its Python run, although nobody has named it."""

import contextlib
import shutil

import pyspiel
import pytest

from psro_nfsp import InputError, evaluate, load_policy, respond, resume, tournament, train
from tests.games.examples import write_game
from tests.helpers import tiny, write_config

LEAVE_MARK = "import pathlib\npathlib.Path(__file__).with_name('was-run').touch()"


@pytest.fixture
def theirs(tmp_path):
    """A run on a Python game that leaves a mark. The test fails if it is there again afterwards."""
    game = write_game(tmp_path, tail=LEAVE_MARK)
    run = train(tiny("dcfr", game=game), out=tmp_path / "theirs", progress=False).folder
    (tmp_path / "was-run").unlink()
    yield run
    assert not (tmp_path / "was-run").exists()


def unstarted(folder, config):
    folder.mkdir()
    write_config(folder / "config.yaml", config)
    return folder


def test_a_list_of_loaded_policies_keeps_the_stored_game(theirs):
    policy = load_policy(theirs)
    assert evaluate([policy, policy]).nash_conv == pytest.approx(evaluate(policy).nash_conv)


def test_a_tournament_does_not_play_the_file_for_an_openspiel_policy(theirs):
    with contextlib.suppress(InputError):
        tournament([theirs, pyspiel.UniformPolicy()])


def test_a_warm_start_with_other_inputs_keeps_the_stored_game(theirs, tmp_path):
    source = str(theirs / "policy.json")
    config = tiny("dcfr", game=str(tmp_path / "bluff.py"), input_version=1, init_from=source)
    run = unstarted(tmp_path / "run", config)
    shutil.copy(theirs / "game.safetensors", run)
    assert resume(run, progress=False).iterations == 6


def test_a_stored_network_is_not_run_to_open_an_opponent(tmp_path):
    (tmp_path / "net.py").write_text(LEAVE_MARK)
    run = respond("uniform", "kuhn_poker", out=tmp_path / "run").folder
    keys = {"exact": True, "opponents": ["uniform"]}
    config = {"algorithm": "respond", "game": "kuhn_poker", "respond": keys, "input_version": 2}
    write_config(run / "config.yaml", config | {"network": f"{tmp_path}/net.py:Net"})
    with contextlib.suppress(InputError):
        resume(run)
    assert not (tmp_path / "was-run").exists()


def test_a_network_that_the_algorithm_does_not_train_is_not_run(tmp_path):
    (tmp_path / "net.py").write_text(LEAVE_MARK)
    source = train(tiny("dcfr", game="kuhn_poker"), out=tmp_path / "source").folder
    keys = {"network": f"{tmp_path}/net.py:Net", "init_from": str(source / "policy.safetensors")}
    resume(unstarted(tmp_path / "run", tiny("psro-exact", game="kuhn_poker", **keys)))
    assert not (tmp_path / "was-run").exists()
