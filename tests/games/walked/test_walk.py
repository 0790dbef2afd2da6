import contextlib
import logging
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from psro_nfsp import InputError
from psro_nfsp.common.errors import RunError
from psro_nfsp.games.limits import GameTooLargeError
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.walked import limits, subtree, walk
from psro_nfsp.games.walked.arrays import save_arrays
from psro_nfsp.games.walked.walk import walk_game
from tests.games.examples import method, write_game
from tests.helpers import ROOT

SCRIPT = """
import logging, sys
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.walked import walk

print("started", flush=True)
logging.basicConfig(level=logging.INFO, stream=sys.stdout, format="%(message)s")
walk._PROGRESS_SECONDS = 0
try:
    walk.walk_game(PlayableGame(sys.argv[1]), num_workers=2)
except KeyboardInterrupt:
    sys.exit(1)
"""

FAULTS = {
    "different legal actions": method(
        "_legal_actions(self, player)", "[0] if self.moves == [1, 1] else [0, 1]"
    ),
    "some out of range": method("_legal_actions(self, player)", "[0, 1, 2][: 1 + len(self.moves)]")
    + method("returns(self)", "[0, 0]"),
    "lists a legal action twice": method("_legal_actions(self, player)", "[0, 1, 1]"),
    "do not sum to 1": method("chance_outcomes(self)", "[(0, 0.5), (1, 0.6)]"),
    "negative chance": method("chance_outcomes(self)", "[(0, -0.5), (1, 1.5)]"),
    "a finite return": method("returns(self)", "[float('nan'), 0]"),
    "each player a": method("returns(self)", "[0]"),
}


def workers_of(process):
    return [child for child in process.children() if "LokyProcess" in " ".join(child.cmdline())]


def start_script(tmp_path, name):
    (tmp_path / "script.py").write_text(SCRIPT)
    return subprocess.Popen(
        [sys.executable, tmp_path / "script.py", name],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        start_new_session=True,
    )


@pytest.fixture(params=[1, 1_000], ids=["one subtree", "many subtrees"])
def any_split(request, monkeypatch):
    monkeypatch.setattr(walk, "_MIN_SUBTREES", request.param)


def test_the_arrays_depend_on_neither_the_workers_nor_the_split(tmp_path, monkeypatch):
    def saved(num_workers):
        save_arrays(tmp_path / "walk", walk_game(PlayableGame("leduc_poker"), num_workers))
        return (tmp_path / "walk").read_bytes()

    expected = saved(num_workers=1)
    assert saved(num_workers=3) == expected
    assert not workers_of(psutil.Process())
    monkeypatch.setattr(walk, "_MIN_SUBTREES", 300)
    monkeypatch.setattr(subtree, "_MAX_REMEMBERED_BYTES", 5_000)
    monkeypatch.setattr(subtree, "_OBSERVED_AT_ONCE", 3)
    assert saved(num_workers=1) == expected


def test_imperfect_recall_is_refused(any_split):
    with pytest.raises(InputError, match=r"imperfect recall.*information state 'P\d \d"):
        walk_game(PlayableGame("liars_dice_ir(dice_sides=3)"), num_workers=1)


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_refused(tmp_path, any_split, message):
    with pytest.raises(InputError, match=message):
        walk_game(PlayableGame(write_game(tmp_path, methods=FAULTS[message])), num_workers=1)


@pytest.mark.parametrize(
    ("failure", "error", "message"),
    [
        ("1 / 0", InputError, r"cannot play game .*ZeroDivisionError.*bluff.py, line \d+"),
        ("os._exit(1)", RunError, "a process that was walking .* died"),
    ],
)
def test_a_failure_in_a_worker_is_one_error_and_leaves_no_worker(tmp_path, failure, error, message):
    returns = method("returns(self)", f"[0, 0] if os.getpid() == {os.getpid()} else {failure}")
    game = PlayableGame(write_game(tmp_path, methods=returns, tail="import os"))
    with pytest.raises(error, match=message):
        walk_game(game, num_workers=2)
    assert not workers_of(psutil.Process())


@pytest.mark.parametrize("name", ["chess", "phantom_ttt", "liars_dice(numdice=2,dice_sides=5)"])
def test_a_huge_game_is_refused_by_its_estimate(name):
    with pytest.raises(GameTooLargeError, match="more than 55,000,000 histories"):
        limits.estimate_walk(PlayableGame(name))


def test_a_game_within_the_limit_is_estimated():
    histories = limits.estimate_walk(PlayableGame("liars_dice(numdice=2,dice_sides=4)"))
    assert histories == pytest.approx(4**4 * 2**17, rel=0.15)


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_WALKED_HISTORIES", "5,000 histories"), ("MAX_WALK_BYTES", "GB of")]
)
def test_a_walk_stops_at_the_limits(monkeypatch, any_split, limit, message):
    monkeypatch.setattr(walk, "estimate_walk", lambda game: 1_000)
    monkeypatch.setattr(limits, limit, 5_000)
    with pytest.raises(GameTooLargeError, match=message):
        walk_game(PlayableGame("leduc_poker"), num_workers=1)


def test_a_walk_stops_at_the_greatest_depth(monkeypatch):
    monkeypatch.setattr(subtree, "MAX_DEPTH", 4)
    with pytest.raises(InputError, match="moves in one episode"):
        walk_game(PlayableGame("kuhn_poker"), num_workers=1)


def test_progress_is_logged(monkeypatch, caplog):
    monkeypatch.setattr(logging.getLogger("psro_nfsp"), "propagate", True)
    monkeypatch.setattr(walk, "_PROGRESS_SECONDS", 0)
    with caplog.at_level(logging.INFO, "psro_nfsp"):
        walk_game(PlayableGame("kuhn_poker"), num_workers=1)
    assert caplog.messages[0] == "walking about 58 histories of kuhn_poker"
    assert "(about 99%)" in caplog.messages[-2]
    assert caplog.messages[-1].startswith("walked all 58 histories")


def test_a_script_needs_no_main_guard(tmp_path):
    script = start_script(tmp_path, "kuhn_poker")
    output, errors = script.communicate()
    assert (script.returncode, errors) == (0, "")
    assert output.count("started") == 1
    assert "walked all 58 histories" in output


def test_workers_ignore_ctrl_c_from_the_moment_they_start(tmp_path):
    script = start_script(tmp_path, "kuhn_poker")
    interrupted = set()
    while script.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            for worker in workers_of(psutil.Process(script.pid)):
                worker.send_signal(signal.SIGINT)
                interrupted.add(worker.pid)
        time.sleep(0.02)
    output, errors = script.communicate()
    assert (script.returncode, errors, len(interrupted)) == (0, "", 2)
    assert "walked all 58 histories" in output


@pytest.mark.parametrize("ending", ["Ctrl-C", "killed"])
def test_no_process_outlives_an_interrupted_walk(tmp_path, ending):
    script = start_script(tmp_path, "liars_dice(numdice=2,dice_sides=4)")
    for line in script.stdout:
        if line.startswith("walked"):
            break
    assert len(workers_of(psutil.Process(script.pid))) == 2
    children = psutil.Process(script.pid).children()
    if ending == "Ctrl-C":
        os.killpg(script.pid, signal.SIGINT)
    else:
        script.kill()
    _, errors = script.communicate(timeout=60)  # the children hold these pipes too
    if ending == "Ctrl-C":
        assert errors == ""
    deadline = time.monotonic() + 10
    while any(map(_is_alive, children)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
