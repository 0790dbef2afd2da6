"""A Python game with its own batched rules: the example of docs/guide/batched-simulators.md."""

import pytest

from psro_nfsp import InputError, train
from psro_nfsp.games.checking import checker
from psro_nfsp.games.factory import open_game
from tests.games.examples import write_game
from tests.helpers import ROOT, cli, learning_curve, policy_bytes, read_json, tiny
from tests.test_docs import assert_prints, code_blocks, transcript

PAGE = ROOT / "docs/guide/batched-simulators.md"
[DUEL] = code_blocks(PAGE, "python")
SMALL = "SIDES = 6", "SIDES = 2"
OVERPAID = "2 * showdowns", "3 * showdowns"

# An edit to the rules, and what the message then says.
MISTAKES = {
    "initial_states(200) gives the shape (11, 200)": ("zeros((count, 11)", "zeros((11, count)"),
    "current_players gives 1 where the game gives -4": ("[:, BET] == 0", "[:, BET] == 2"),
    "legal_actions gives 0 in column 0 where the game gives 1": ("np.ones((len", "np.zeros((len"),
    "legal_actions should give the shape (200, 2), not (200, 3)": ("2), bool", "3), bool"),
    "tensors gives 0": ("[:, HANDS[player]]", "[:, HANDS[1 - player]]"),
    "chance_probabilities gives 1 in column 0 where the game gives 0.5": (
        "SIDES), 1 / SIDES)",
        "SIDES), 1)",
    ),
    "apply_actions should return the next states": ("        return states\n", ""),
    "returns gives nan": ("2 * showdowns", "np.nan"),
    "needs an information_state_tensor method": (
        "def information_state_tensor(",
        "def information_state_string(",
    ),
    "'DuelRules' object has no attribute 'tensors'": ("def tensors(", "def tensor("),
    "(duel.py, line ": ("states[:, CALLED]", "states[:, 99]"),
}


def write_duel(folder, *edits):
    source = DUEL
    for old, new in edits:
        assert source.count(old) == 1
        source = source.replace(old, new)
    (folder / "duel.py").write_text(source)
    return str(folder / "duel.py")


def test_the_example_prints_what_its_page_shows(tmp_path):
    write_duel(tmp_path)
    for command, shown in transcript(PAGE).items():
        assert_prints(command, shown, tmp_path, tolerance=0)
    assert read_json(tmp_path / "runs/duel/summary.json")["simulator"] == "batched"


def test_check_reports_the_fault_that_the_page_shows(tmp_path):
    [shown] = code_blocks(PAGE, "text")
    result = cli("check", write_duel(tmp_path, OVERPAID))
    assert result.returncode == 2
    assert " ".join(shown.split()) in " ".join(result.stdout.split())


@pytest.mark.parametrize("algorithm", ["nfsp-live", "psro-ppo", "deep-cfr", "es-mccfr-live"])
def test_training_gives_the_result_of_the_live_game(algorithm, tmp_path):
    config = tiny(algorithm, game=write_duel(tmp_path, SMALL), iterations=2)
    for simulator in "batched", "live":
        result = train(config | {"simulator": simulator}, out=tmp_path / simulator)
        assert result.simulator == simulator
    assert policy_bytes(tmp_path / "batched") == policy_bytes(tmp_path / "live")
    assert learning_curve(tmp_path / "batched") == learning_curve(tmp_path / "live")


def test_rules_may_keep_any_array_and_are_never_asked_about_no_states(tmp_path):
    edits = [
        ("np.zeros((count, 11), int)", "np.zeros((11, count), np.int16).T"),
        ("np.ones((len(states), 2), bool)", "[[1, 1]] * len(states)"),
    ]
    config = tiny("nfsp-live", game=write_duel(tmp_path, SMALL, *edits), iterations=1)
    for simulator in "batched", "live":
        train(config | {"simulator": simulator}, out=tmp_path / simulator)
    assert policy_bytes(tmp_path / "batched") == policy_bytes(tmp_path / "live")


@pytest.mark.parametrize("message", MISTAKES)
def test_wrong_rules_get_one_clear_message(message, tmp_path):
    with pytest.raises(InputError, match="the batched rules of") as raised:
        open_game(write_duel(tmp_path, SMALL, MISTAKES[message]), "batched")
    assert message in str(raised.value)
    assert "\n" not in str(raised.value)


def test_wrong_rules_do_not_stop_a_game_that_is_compiled_instead(tmp_path):
    game = write_duel(tmp_path, SMALL, OVERPAID)
    assert open_game(game).simulator.kind == "compiled"
    assert [fault.kind for fault in checker.check(game).faults] == ["wrong batched rules"]


def test_a_game_without_rules_cannot_be_batched(tmp_path):
    with pytest.raises(InputError, match="has no batched simulator"):
        open_game(write_game(tmp_path), "batched")
