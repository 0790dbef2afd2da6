"""Our reader of game strings against OpenSpiel's: whatever that loads, we load as the same game.

The exceptions are text that OpenSpiel would silently ignore, such as the 3 in `kuhn_poker(3)`, and
games without seated players.
"""

import pyspiel
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from psro_nfsp import load_game
from psro_nfsp.games.sources.openspiel import trainable_game_types


def integers(least, most):
    return st.builds(str.format, st.sampled_from(["{}", "{:+}", "{:02}"]), st.integers(least, most))


def words(*choices):
    return st.sampled_from(choices)


BOOLEANS = words("true", "True", "false", "False")
DECIMALS = words("1.5", "2.", ".5", "+3.25", "-1.0", "0.10")
PARAMETERS = {
    "kuhn_poker": {"players": integers(2, 4)},
    "leduc_poker": {"players": integers(2, 3), "suit_isomorphism": BOOLEANS},
    "liars_dice": {
        "numdice": integers(1, 2),
        "bidding_rule": words("reset-face", "reset-quantity"),
    },
    "dark_hex": {"board_size": integers(2, 3), "gameversion": words("cdh", "adh")},
    "goofspiel": {
        "num_cards": integers(2, 4),
        "imp_info": BOOLEANS,
        "points_order": words("random", "ascending"),
    },
    "sheriff": {"item_penalty": DECIMALS, "item_value": DECIMALS, "max_items": integers(1, 3)},
    "battleship": {"ship_sizes": words("[1;2]", "[2;2]"), "ship_values": words("[1.0;2]", "[1;1]")},
    "nim": {"pile_sizes": words("1;2", "1;3;5"), "is_misere": BOOLEANS},
    "universal_poker": {
        "betting": words("limit", "nolimit"),
        "blind": words("1 1", "100 50"),
        "bettingAbstraction": words("fc", "fcpa"),
        "boardCards": words(""),
    },
    "pig": {"horizon": integers(1, 50), "winscore": integers(5, 20)},
    "matrix_rps": {},
}
WRAPPERS = [
    "{}",
    "misere(game={})",
    "zerosum(game={})",
    "turn_based_simultaneous_game(game={})",
    "add_noise(epsilon=0.5,game={},seed=1)",
    "misere(game=misere(game={}))",
    "repeated_game(stage_game={},num_repetitions=2)",
]


@st.composite
def game_strings(draw):
    name = draw(st.sampled_from(sorted(PARAMETERS)))
    values = PARAMETERS[name]
    keys = draw(st.lists(st.sampled_from(sorted(values)), max_size=4)) if values else []
    items = ",".join(f"{key}={draw(values[key])}" for key in keys)  # in any order, some repeated
    if items:
        items += draw(words("", ","))
    wrapper = draw(st.sampled_from(WRAPPERS))
    is_bare = wrapper == "{}" and not items and draw(st.booleans())
    return name if is_bare else wrapper.format(f"{name}({items})")


def assert_same_game(ours, theirs):
    if theirs.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS:
        theirs = pyspiel.convert_to_turn_based(theirs)
    assert str(ours) == str(theirs)
    assert ours.get_parameters() == theirs.get_parameters()
    assert ours.num_distinct_actions() == theirs.num_distinct_actions()


@given(game_strings())
@settings(max_examples=300)
def test_what_openspiel_loads_is_loaded_as_the_same_game(text):
    try:
        theirs = pyspiel.load_game(text)
    except pyspiel.SpielError:
        assume(False)
    assert_same_game(load_game(text), theirs)


def has_plain_rules(game_type):
    """We wrap Python games, and those that draw their own chance events."""
    is_sampled = game_type.chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC
    return not is_sampled and not game_type.short_name.startswith("python_")


@pytest.mark.parametrize(
    "name", [t.short_name for t in trainable_game_types() if has_plain_rules(t)]
)
def test_every_game_loads_with_all_its_parameters_written_out(name):
    parameters = pyspiel.load_game(name).get_parameters()
    text = pyspiel.game_parameters_to_string({"name": name} | parameters)
    try:
        theirs = pyspiel.load_game(text)
    except pyspiel.SpielError:
        pytest.skip("OpenSpiel cannot read its own string")
    assert_same_game(load_game(text), theirs)
