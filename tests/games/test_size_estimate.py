import subprocess
import sys

import pytest

from psro_nfsp import load_game
from psro_nfsp.games.limits import MAX_DEPTH, GameTooLargeError, count_histories
from psro_nfsp.games.size_estimate import estimate_histories
from psro_nfsp.games.sources.adapter import AdaptedState
from tests.games.examples import method, write_game


def estimate(name, limit, max_depth=MAX_DEPTH):
    return estimate_histories(load_game(name), limit=limit, max_depth=max_depth, max_steps=80_000)


@pytest.fixture
def moves_made(monkeypatch):
    """The depth of each state that a Python game has made."""
    depths = []
    apply_action = AdaptedState._apply_action

    def record(state, action):
        depths.append(len(state.history()) + 1)
        apply_action(state, action)

    monkeypatch.setattr(AdaptedState, "_apply_action", record)
    return depths


def test_a_narrow_game_is_counted_exactly():
    found = estimate("kuhn_poker", limit=58)
    assert (found.histories, found.standard_error) == (58, 0)


@pytest.mark.parametrize(
    ("name", "histories"),
    [
        ("leduc_poker", 9_457),
        ("liars_dice", 294_883),
        ("tic_tac_toe", 549_946),
        ("leduc_poker(players=3)", 1_831_601),
    ],
)
def test_a_game_at_the_limit_is_estimated_closely_and_not_refused(name, histories):
    found = estimate(name, limit=histories)
    assert found.histories == pytest.approx(histories, rel=0.05)
    assert abs(found.histories - histories) < 4 * found.standard_error
    assert found.lower_bound <= histories


def test_the_estimate_is_seeded():
    assert estimate("liars_dice", limit=10**6) == estimate("liars_dice", limit=10**6)


@pytest.mark.parametrize("name", ["chess", "go", "phantom_ttt", "morpion_solitaire"])
def test_a_huge_game_takes_only_a_few_levels(name):
    assert estimate(name, limit=50_000_000, max_depth=15).lower_bound > 50_000_000


def test_a_python_game_just_over_the_limit_is_refused_without_counting(moves_made):
    with pytest.raises(GameTooLargeError, match="more than 2,000,000 histories"):
        count_histories("poker", load_game("ranked_leduc(ranks=31)"))
    assert len(moves_made) < 100_000


def test_an_endless_game_is_followed_only_to_the_greatest_depth(tmp_path, moves_made):
    methods = (
        method("is_terminal(self)", "False")
        + method("current_player(self)", "DEALER")
        + method("_legal_actions(self, player)", "[0]")
        + method("information_state_string(self, player)", "str(self.moves)")
    )
    assert estimate(write_game(tmp_path, methods=methods), limit=1_000, max_depth=30).is_too_deep
    assert max(moves_made) == 30


def test_sizes_are_recognised_without_numba():
    code = "import sys, psro_nfsp.games.walked.limits; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
