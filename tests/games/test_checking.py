import pytest

from psro_nfsp import load_game
from psro_nfsp.games.checking.checker import Effort, check_game
from tests.games.examples import method, write_game
from tests.helpers import cli

LEGAL, TENSOR = "_legal_actions(self, player)", "information_state_tensor(self, player)"
RANDOM = "import random\nrng = random.Random(0)"
SHALLOW_CLONE = """def clone(self):
    other = BluffState(self.get_game())
    other.moves = self.moves
    return other
"""
BROKEN = {
    "unsorted legal actions": {"methods": method(LEGAL, "[1, 0] if player else [0, 1]")},
    "unstable legal actions": {"methods": method(LEGAL, "[0, 1][: rng.randint(1, 2)]")},
    "legal actions out of range": {"methods": method(LEGAL, "[0, 1, 2]")},
    "no legal actions": {"methods": method(LEGAL, "[] if player else [0, 1]")},
    "actions differ within an information state": {
        "methods": method(LEGAL, "[1] if player and self.moves[0] else [0, 1]")
    },
    "chance probabilities": {"methods": method("chance_outcomes(self)", "[(0, 0.5), (1, 0.4)]")},
    "returns out of bounds": {"edits": [("2 * showdown", "3 * showdown")]},
    "returns not zero-sum": {"edits": [("[payoff, -payoff]", "[payoff, -payoff / 2]")]},
    "returns not constant-sum": {"edits": [("ZERO_SUM", "CONSTANT_SUM"), ("sum=0.0", "sum=1.0")]},
    "non-deterministic transitions": {
        "edits": [("append(action)", "append(action if self.moves else rng.randint(0, 1))")]
    },
    "clones share state": {"methods": SHALLOW_CLONE},
    "tensors of varying shape": {"methods": method(TENSOR, "[1] * len(self.moves)")},
    "imperfect recall": {
        "edits": [
            ("DEALER, GUESSER][", "DEALER, DEALER]["),
            ('        return f"holding', "        return 'same' or f\""),
        ]
    },
    "the game raised an error": {"edits": [("(1, 1): 2", "(1, 2): 2")]},
}


def check(name, histories=100_000):
    return check_game(name, load_game(name), Effort(random_moves=300, histories=histories))


@pytest.mark.parametrize("histories", [100_000, 1], ids=["everywhere", "by random play"])
@pytest.mark.parametrize("kind", BROKEN)
def test_each_fault_is_found_and_named_first(kind, histories, tmp_path):
    edits, methods = BROKEN[kind].get("edits", []), BROKEN[kind].get("methods", "")
    report = check(write_game(tmp_path, *edits, methods=methods, tail=RANDOM), histories)
    assert report.faults[0].kind == kind
    assert len(report.faults) == 1 or kind == "unstable legal actions"


def test_the_history_shows_the_fault(tmp_path):
    path = write_game(tmp_path, ("2 * showdown", "2 * showdown + 0.5"))
    [fault] = check(path).faults
    state = load_game(path).new_initial_state()
    for action in fault.history:
        state.apply_action(action)
    assert (fault.history, state.returns()) == ((1, 1, 1), [2.5, -2.5])


def test_a_fault_that_random_play_misses_is_found_by_visiting_everything(tmp_path):
    path = write_game(tmp_path, ("2 * showdown", "2 * showdown + 0.5"))
    report = check_game(path, load_game(path), Effort(random_moves=0, histories=100))
    assert [fault.kind for fault in report.faults] == ["returns out of bounds"]


def test_a_tensor_that_shows_the_hidden_card_is_warned_of(tmp_path):
    report = check(write_game(tmp_path, methods=method(TENSOR, "[self.moves[0]]")))
    assert [finding.kind for finding in report.findings] == [
        "two histories have the same information state string but different tensors"
    ]
    assert not report.faults


def test_dark_hex_is_warned_of():
    report = check("dark_hex(board_size=2)")
    assert [finding.kind for finding in report.findings] == [
        "two information states have different strings but the same tensor"
    ]


def test_a_sound_game_and_its_size():
    report = check("leduc_poker")
    assert (report.histories, report.infostates, report.features) == (9457, [468, 468], 30)
    assert not report.findings


def test_a_large_game_is_checked_by_random_play():
    report = check("liars_dice(numdice=2)")
    assert (report.histories, report.faults) == (None, [])
    assert report.episodes > 10


def test_the_command_exits_with_2_on_a_fault(tmp_path):
    result = cli("check", write_game(tmp_path, ("(1, 0.5)", "(1, 0.4)")))
    assert result.returncode == 2
    assert "sum to 0.9" in result.stdout
    assert result.stderr.endswith("has faults: chance probabilities\n")


def test_a_long_check_shows_its_progress(monkeypatch, caplog):
    monkeypatch.setattr("psro_nfsp.games.checking.explorer._PROGRESS_SECONDS", 0)
    caplog.set_level("INFO", "psro_nfsp")
    check_game("kuhn_poker", load_game("kuhn_poker"), Effort(random_moves=20, histories=100))
    assert "checking random play: 100%" in caplog.text
    assert "checking every history: 50%" in caplog.text
