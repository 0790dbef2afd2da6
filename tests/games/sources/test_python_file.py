import json
import re
import shlex
import shutil
from pathlib import Path

import pyspiel
import pytest

from psro_nfsp import InputError, evaluate, load_game, load_policy, resume, train
from psro_nfsp.games.compiled.cache import load_compiled
from tests.games.examples import BLUFF, PAGE, UNIFORM_NASH_CONV, method, write_game
from tests.helpers import cli, openspiel_figures, policy_bytes, read_json, tiny

NO_STRING_METHOD = "def information_state_string", "def seen"
TENSOR = "[[player == 0 and self.moves[0] == card for card in (0, 1)], [player, 0]]"
OBSERVER = """
import numpy as np

class Observer:
    def __init__(self):
        self.tensor = np.zeros(4, np.float32)
        self.dict = {"seen": self.tensor}

    def set_from(self, state, player):
        self.tensor[:] = np.arange(4) == (2 if player else state.moves[0])

    def string_from(self, state, player):
        return state.seen(player)

Bluff.make_py_observer = lambda self, kind=None, params=None: Observer()
"""


def declaring(flag, value=True):
    return f"provides_{flag}={not value}", f"provides_{flag}={value}"


FORMS = {
    "the example": ([], {}, 0),
    "legal_actions(player)": ([("_legal_actions", "legal_actions")], {}, 0),
    "legal_actions()": ([("_legal_actions(self, player)", "legal_actions(self)")], {}, 0),
    "apply_action": ([("_apply_action", "apply_action")], {}, 0),
    "action_to_string": ([("_action_to_string", "action_to_string")], {}, 0),
    "no action names": ([("_action_to_string", "unused")], {}, 0),
    "no params": ([("self, params=None", "self"), ("params or {}", "{}")], {}, 0),
    "required params": ([("params=None", "params")], {}, 0),
    "state keeps its game": ([("self.moves = []", "self.game, self.moves = game, []")], {}, 0),
    "registered": ([], {"tail": "pyspiel.register_game(TYPE, Bluff)"}, 0),
    "main guard": ([], {"tail": "if __name__ == '__main__':\n    raise SystemExit"}, 0),
    "tensor": ([], {"methods": method("information_state_tensor(self, player)", TENSOR)}, 4),
    "tensor and shape": (
        [declaring("information_state_tensor")],
        {
            "methods": method("information_state_tensor(self, player=None)", TENSOR),
            "tail": "Bluff.information_state_tensor_shape = lambda self: [2, 2]",
        },
        4,
    ),
    "tensor only": (
        [NO_STRING_METHOD],
        {"methods": method("information_state_tensor(self, player)", TENSOR)},
        4,
    ),
    "tensor declared but absent": ([declaring("information_state_tensor")], {}, 0),
    "observer": ([NO_STRING_METHOD, declaring("information_state_tensor")], {"tail": OBSERVER}, 4),
    "observer of strings": ([NO_STRING_METHOD], {"tail": OBSERVER}, 0),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_the_same_game(form, tmp_path, caplog):
    edits, additions, features = FORMS[form]
    path = write_game(tmp_path, *edits, **additions)
    game = load_compiled(path)
    assert [tree.features.shape for tree in game.trees] == [(2, features), (1, features)]
    assert evaluate("uniform", path).nash_conv == pytest.approx(UNIFORM_NASH_CONV)
    assert not caplog.text
    if form != "tensor only":  # OpenSpiel's C++ side accepts it too
        loaded = load_game(path)
        policy = pyspiel.UniformRandomPolicy(loaded)
        assert pyspiel.nash_conv(loaded, policy) == pytest.approx(UNIFORM_NASH_CONV)


@pytest.mark.parametrize("through_observer", [False, True])
def test_observations_stand_in_with_a_warning(through_observer, tmp_path, caplog):
    edits = [declaring("information_state_string", False), declaring("observation_string")]
    if through_observer:
        path = write_game(tmp_path, NO_STRING_METHOD, *edits, tail=OBSERVER)
    else:
        edit = "def information_state_string", "def observation_string"
        path = write_game(
            tmp_path, edit, methods=method("observation_tensor(self, player)", TENSOR)
        )
    for _ in "compiled", "cached":
        caplog.clear()
        assert evaluate("uniform", path).nash_conv == pytest.approx(UNIFORM_NASH_CONV)
        assert "observations stand in" in caplog.text


def test_a_simultaneous_python_game(tmp_path):
    """Matching pennies in which matching heads pays 3."""
    methods = [
        method("is_terminal(self)", "bool(self.moves)"),
        method("current_player(self)", "PlayerId.SIMULTANEOUS"),
        method("_apply_actions(self, actions)", "self.moves.extend(actions)"),
        method("information_state_string(self, player)", "str(self.moves)"),
        method("returns(self)", "[s * [3, -1, 1][sum(self.moves)] for s in (1, -1)]"),
    ]
    edits = ("SEQUENTIAL", "SIMULTANEOUS"), ("=-2.0", "=-3.0"), ("=2.0", "=3.0")
    found = evaluate("uniform", write_game(tmp_path, *edits, methods="".join(methods)))
    assert (found.values, found.nash_conv) == ([0.5, -0.5], 1.0)


def test_choosing_a_class_and_its_parameters(tmp_path):
    edits = [
        (
            "observation_tensor=False,",
            "observation_tensor=False, parameter_specification={'p': .5},",
        ),
        ("self.moves = []", "self.moves, self.p = [], game.get_parameters()['p']"),
        ("[(0, 0.5), (1, 0.5)]", "[(0, 1 - self.p), (1, self.p)]"),
    ]
    path = write_game(tmp_path, *edits, tail="class Other(Bluff): pass")
    assert load_compiled(f"{path}:Other(p=0.25)").chance.tolist() == [0.75] * 3 + [0.25] * 3
    with pytest.raises(InputError, match=r"choose .*bluff\.py:Bluff or .*bluff\.py:Other"):
        load_game(path)
    with pytest.raises(InputError, match="did you mean 'Other'"):
        load_game(f"{path}:Othr")
    with pytest.raises(InputError, match="parameter 'q'"):
        load_game(f"{path}:Bluff(q=1)")


def test_editing_the_file_or_its_helper_invalidates_the_cache(tmp_path):
    def fold_pays(helper, own):
        (tmp_path / "stakes.py").write_text(f"FOLD = {helper}")
        edit = "(1, 0): 1.0", f"(1, 0): FOLD * {own}"
        return load_compiled(write_game(tmp_path, edit, tail="from stakes import FOLD")).returns[
            0, 1
        ]

    assert [fold_pays(1, 1), fold_pays(2, 1), fold_pays(2, 0)] == [1, 2, 0]


def test_a_method_can_import_a_helper(tmp_path):
    (tmp_path / "late_helper.py").write_text("ACTIONS = [0, 1]")
    legal = method("_legal_actions(self, player)", "__import__('late_helper').ACTIONS")
    assert load_compiled(write_game(tmp_path, methods=legal)).num_infostates == 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_any_encoding_reads_the_same(encoding, tmp_path):
    source = BLUFF.replace("facing a bet", "face à").replace("\n", "\r\n")
    (tmp_path / "bluff.py").write_bytes(source.encode(encoding))
    assert load_compiled(tmp_path / "bluff.py").trees[1].infostates == ["face à"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = 1", "defines no subclass of pyspiel.Game"),
        ("\ndef f(:", r"game\.py, line 2"),
        ("\n\nimport nowhere", r"No module named 'nowhere' \(game\.py, line 3\)"),
        ("raise SystemExit(3)", "SystemExit"),
        (BLUFF.replace("_legal_actions", "moves_left"), "neither _legal_actions nor legal_actions"),
        (BLUFF.replace(*NO_STRING_METHOD), "neither information states nor observations"),
        (BLUFF.replace("(1, 1): 2", "(1, 2): 2"), r"KeyError: \(1, 1\) \(game\.py, line \d+\)"),
        (BLUFF.replace("(1, 0.5)", "(1, 0.6)"), "chance probabilities.*psro-nfsp check"),
    ],
    ids=range(8),
)
def test_a_broken_file_ends_training_with_one_message(source, message, tmp_path, capfd):
    (tmp_path / "game.py").write_text(source)
    with pytest.raises(InputError, match=message) as error:
        train(game=tmp_path / "game.py", out=tmp_path / "run")
    assert "\n" not in str(error.value)
    assert capfd.readouterr() == ("", "")
    assert not (tmp_path / "run").exists()


def test_what_a_game_prints_stays_out_of_the_results(tmp_path):
    result = cli("eval", "uniform", "--game", write_game(tmp_path, tail="print('hello')"), "--json")
    assert json.loads(result.stdout)["nash_conv"] == pytest.approx(UNIFORM_NASH_CONV)
    assert "hello" in result.stderr


def test_opening_a_run_executes_nothing(tmp_path, undisturbed):
    path = write_game(tmp_path)
    reference = undisturbed(tiny("psro", game=path))
    run = train(tiny("psro", game=path, iterations=3), out=tmp_path / "run").folder
    Path(path).write_text(f"open({str(tmp_path / 'executed')!r}, 'w')")

    assert evaluate(run).exploitability == pytest.approx(
        read_json(run / "summary.json")["exploitability"]
    )
    assert load_policy(run / "policy.safetensors").to_dict()[1].keys() == {"facing a bet"}
    resume(run, iterations=5)
    (run / "game.safetensors").unlink()
    for action in evaluate, resume:
        with pytest.raises(InputError, match="run only if you name it"):
            action(run)
    assert not (tmp_path / "executed").exists()

    with pytest.raises(InputError, match=r"differs in its payoffs$"):
        resume(run, game=write_game(tmp_path, ("(1, 0): 1.0", "(1, 0): 0.5")))
    resume(run, game=write_game(tmp_path), iterations=6)
    assert policy_bytes(run) == policy_bytes(reference)


@pytest.mark.slow
def test_the_docs_example_is_solved_by_its_commands(tmp_path):
    write_game(tmp_path)
    [commands] = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    for command in commands.splitlines():
        assert (result := cli(*shlex.split(command)[1:], cwd=tmp_path)).returncode == 0
    assert re.search(r"holding high +check 0\.0\d+ +bet (1\.0|0\.9)", result.stdout)

    run = shutil.move(tmp_path / "runs/bluff", tmp_path / "elsewhere")
    assert "RolloutWorker" in {actor["role"] for actor in read_json(run / "actors.json")}
    nash_conv, values = openspiel_figures(
        tmp_path / "bluff.py", read_json(run / "policy.json")["players"]
    )
    assert evaluate(run).nash_conv == pytest.approx(nash_conv)
    assert nash_conv <= 0.01
    assert values[0] == pytest.approx(1 / 3, abs=0.01)
