import numpy as np
import pytest

import psro_nfsp
from psro_nfsp import InputError
from psro_nfsp.equilibrium.best_response import best_responses
from psro_nfsp.equilibrium.counterfactual_regret import Discounts, RegretMinimizer
from psro_nfsp.evaluation.matches import exact_returns
from psro_nfsp.games.assembly import live_game
from psro_nfsp.games.factory import fastest_form, open_game
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture
from tests.games.poker.definitions import LEDUC, ONE_CARD, random_network, write

GAMES = {
    "leduc": (LEDUC, "limit"),
    "one round": (ONE_CARD | {"numSuits": 3, "numRanks": 3, "numHoleCards": 2}, "limit"),
    "no board": (LEDUC | {"numBoardCards": "0 0"}, "limit"),
    "two cards each": (
        LEDUC | {"numHoleCards": 2, "numBoardCards": "0 2", "maxRaises": "1 1", "blind": "1 2"},
        "limit",
    ),
    "all-in": (LEDUC | {"stack": "4 5", "firstPlayer": "2 1"}, "nolimit"),
    "no decision for one": (LEDUC | {"stack": "2 5", "blind": "2 1"}, "nolimit"),
}


@pytest.fixture(scope="module", params=GAMES)
def both_forms(request, tmp_path_factory):
    """A game with its whole tree, and with the walk over ranges."""
    name = write(tmp_path_factory.mktemp("poker"), *GAMES[request.param])
    return open_game(name), fastest_form(live_game(PlayableGame(name)))


def mixtures(game, seed):
    members = [random_network(game, seed + number) for number in range(4)]
    return [Mixture(members[start::2], np.array([0.3, 0.7])) for start in range(2)]


def assert_same_figures(first, second):
    first, second = psro_nfsp.evaluate(first), psro_nfsp.evaluate(second)
    assert first.nash_conv == pytest.approx(second.nash_conv, abs=1e-6)
    assert first.values == pytest.approx(second.values, abs=1e-6)


def test_a_mixture_has_the_figures_of_the_whole_tree(both_forms):
    assert_same_figures(*(Policy(game, mixtures(game, 0)) for game in both_forms))


@pytest.mark.parametrize("bot", ["bot:tight", "bot:raise_pairs"])
def test_so_has_a_bot(both_forms, bot):
    from psro_nfsp.policies.files.storage import open_policy

    assert_same_figures(*(open_policy(bot, game) for game in both_forms))


def test_so_has_a_round_robin(both_forms):
    listed, walked = (
        exact_returns(game, [Policy(game, mixtures(game, seed)) for seed in (0, 10, 20)])
        for game in both_forms
    )
    assert walked == pytest.approx(listed, abs=1e-6)


def test_the_best_response_wins_the_exact_figure(both_forms):
    _, game = both_forms
    policy = Policy(game, mixtures(game, 0))
    response = best_responses(game, [policy])
    wins = exact_returns(game, [response, policy])[:, 0, 1].sum()
    assert wins == pytest.approx(psro_nfsp.evaluate(policy).nash_conv, abs=1e-6)


def test_cfr_finds_an_equilibrium_of_the_whole_tree(both_forms):
    listed, walked = both_forms
    solver = RegretMinimizer(walked.payoff_operator(), Discounts(1.5, 0, 2))
    solver.iterate(150)
    policy = Policy.from_tables(walked, solver.average())
    tables = [
        tree.from_grid(strategy.play(tree.observe(np.arange(tree.num_infostates))))
        if tree.num_infostates
        else np.ones(1)
        for tree, strategy in zip(listed.trees, policy.playable_strategies, strict=True)
    ]
    assert_same_figures(Policy.from_tables(listed, tables), policy)
    assert psro_nfsp.evaluate(policy).nash_conv < 0.02


@pytest.mark.parametrize(
    ("policy", "ranks", "nash_conv", "value"),
    [
        ("uniform", 5, 2968.932953, -174.382716),
        ("bot:always_call", 5, 678.763576, 0),
        ("bot:always_raise", 5, 1553.593788, 0),
        pytest.param("uniform", 13, 2976.052705, -174.382716, marks=pytest.mark.slow),
        pytest.param("bot:always_call", 13, 776.610953, 0, marks=pytest.mark.slow),
        pytest.param("bot:always_raise", 13, 1749.847677, 0, marks=pytest.mark.slow),
    ],
)
def test_flop_holdem_has_its_known_figures_in_mbb(policy, ranks, nash_conv, value):
    evaluation = psro_nfsp.evaluate(policy, f"flop_holdem(ranks={ranks})")
    assert 10 * evaluation.nash_conv == pytest.approx(nash_conv, abs=1e-6)
    assert 10 * evaluation.values[0] == pytest.approx(value, abs=1e-6)


@pytest.mark.slow
def test_dcfr_solves_a_game_that_is_too_large_to_compile(tmp_path):
    run = psro_nfsp.train(
        algorithm="dcfr", game="flop_holdem(ranks=3)", target=0.05, out=tmp_path / "run"
    )
    assert run.simulator == "batched"
    assert psro_nfsp.evaluate(run).nash_conv == pytest.approx(run.nash_conv)
    assert run.nash_conv < 0.1
    response = psro_nfsp.respond(run, out=tmp_path / "response")
    assert response.method == "exact"
    assert response.wins == pytest.approx(run.exploitability, abs=1e-6)


def test_a_larger_game_is_refused():
    with pytest.raises(InputError, match=r"too large.*--approximate"):
        psro_nfsp.evaluate("uniform", "limit_holdem")
