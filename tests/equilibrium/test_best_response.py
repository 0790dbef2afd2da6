import pytest

from psro_nfsp import InputError, evaluate, load_policy
from psro_nfsp.equilibrium.best_response import best_response
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.games.factory import open_game
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Table
from tests.helpers import GOOFSPIEL, openspiel_figures, plans_of, random_tables


@pytest.mark.parametrize(
    ("name", "nash_conv"),
    [
        ("kuhn_poker", 0.9166666667),
        ("leduc_poker", 4.7472222222),
        ("liars_dice", 1.5614886464),
        ("liars_dice(dice_sides=3)", 1.1111111111),
        ("dark_hex(board_size=2)", 1.25),
        ("dark_hex(board_size=2,gameversion=adh)", 0.8333333333),
        ("kuhn_poker(players=3)", 2.0625),
        (GOOFSPIEL, 1.4166666667),
    ],
)
def test_known_nash_conv_of_uniform_play(name, nash_conv):
    found = evaluate("uniform", name)
    assert found.nash_conv == pytest.approx(nash_conv, abs=1e-9)
    assert found.exploitability == found.nash_conv / len(found.values)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    "name",
    [
        "kuhn_poker",
        "kuhn_poker(players=3)",
        "leduc_poker",
        "liars_dice(dice_sides=3)",
        "dark_hex(board_size=2)",
        "dark_hex(board_size=2,gameversion=adh)",
        GOOFSPIEL,
        "matrix_rps",
        "matrix_pd",
        "first_sealed_auction(max_value=4)",
        "tiny_hanabi",
        "nim(pile_sizes=2;3)",
        "cliff_walking(horizon=4)",
    ],
)
def test_random_policies_agree_with_openspiel(name, seed):
    game = open_game(name)
    policy = Policy(game, [Table(table) for table in random_tables(game, seed)])
    nash_conv, values = openspiel_figures(name, policy.to_dict())
    found = evaluate(policy)
    assert found.nash_conv == pytest.approx(nash_conv, abs=1e-9)
    assert found.values == pytest.approx(values, abs=1e-9)


def test_best_responses_gain_exactly_nash_conv(leduc):
    tables = random_tables(leduc, 0)
    before, plans = evaluate_tables(leduc.tree, tables), plans_of(leduc, tables)
    first = evaluate_tables(leduc.tree, [best_response(leduc.tree, 0, plans), tables[1]]).values[0]
    second = evaluate_tables(leduc.tree, [tables[0], best_response(leduc.tree, 1, plans)]).values[1]
    assert first + second - sum(before.values) == pytest.approx(before.nash_conv, abs=1e-12)


def test_a_policy_is_not_evaluated_on_a_game_it_does_not_fit():
    with pytest.raises(InputError, match="leduc_poker differs in its information states"):
        evaluate(load_policy("uniform", "kuhn_poker"), "leduc_poker")
