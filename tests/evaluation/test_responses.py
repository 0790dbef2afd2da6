"""`respond`, and the responses that `eval` saves."""

import json

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms import best_response

from psro_nfsp import InputError, evaluate, load_policy, respond, resume, tournament, train
from psro_nfsp.games.factory import open_game
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture
from tests.games.examples import write_game
from tests.helpers import ROOT, cli, random_network, random_tables, tiny
from tests.policies.bots import write_bots

TIMID = f"{ROOT}/examples/leduc_bot.py:timid"


def openspiels_best_values(policy):
    game = pyspiel.load_game(policy.game.name)
    responses = [
        best_response.BestResponsePolicy(game, player, policy.to_openspiel())
        for player in range(game.num_players())
    ]
    return [response.value(game.new_initial_state()) for response in responses]


@pytest.mark.parametrize("name", ["kuhn_poker", "kuhn_poker(players=3)", "leduc_poker"])
def test_an_exact_response_agrees_with_openspiel(name, tmp_path):
    game = open_game(name)
    opponent = Policy.from_tables(game, random_tables(game, seed=1))
    response = respond(opponent, exact=True, out=tmp_path)
    [won] = response.against.values()
    assert won.by_seat == pytest.approx(openspiels_best_values(opponent), abs=1e-9)
    assert resume(tmp_path).iterations == 1


def test_a_response_to_several_is_the_response_to_their_mixture(kuhn, tmp_path):
    opponents = [Policy.from_tables(kuhn, random_tables(kuhn, seed)) for seed in (1, 2)]
    by_player = zip(*(opponent.strategies for opponent in opponents), strict=True)
    mixture = Policy(kuhn, [Mixture(list(each), np.full(2, 0.5)) for each in by_player])
    response = respond(opponents, out=tmp_path)
    assert response.method == "exact"
    assert response.wins == pytest.approx(np.mean(openspiels_best_values(mixture)))


def test_an_exact_response_in_a_structured_game_wins_the_exploitability(tmp_path):
    game = open_game("liars_dice(numdice=2,dice_sides=4)")
    assert not game.tree
    opponent = Policy(game, [random_network(game, seed) for seed in (0, 1)])
    expected = evaluate(opponent, save_responses=tmp_path / "best.safetensors").exploitability
    response = respond(opponent, out=tmp_path / "run")
    assert (response.method, response.wins) == ("exact", pytest.approx(expected))
    assert response.leaks["Policy"]
    saved = tournament([tmp_path / "best.safetensors", opponent])
    assert saved.payoffs[0][1] == pytest.approx(expected)


@pytest.mark.slow
def test_a_learned_response_wins_95_percent_against_a_bot_on_leduc(tmp_path):
    learned = respond(TIMID, "leduc_poker", episodes=300_000, workers=0, out=tmp_path)
    assert learned.method == "learned"
    assert learned.wins > 0.95 * evaluate(TIMID, "leduc_poker").exploitability


def test_a_response_is_learned_against_the_real_bot(tmp_path):
    """This bot bets only when it would win, so the best answer is to pass and fold."""
    bot = f"{write_bots(tmp_path)}:peeking"
    with pytest.raises(InputError, match=r"is no table.*leave out --exact"):
        respond(bot, "kuhn_poker", exact=True, out=tmp_path / "run")
    response = respond(bot, "kuhn_poker", iterations=30, workers=0, out=tmp_path / "run")
    assert load_policy(response).to_dict()[1]["1b"] == {0: 1, 1: 0}
    assert response.wins == pytest.approx(0, abs=0.03)


def test_the_leaks_are_the_opponents_costliest_decisions(tmp_path):
    """A bot that always raises loses two chips with the jack, unless its bet is folded to."""
    leaks = respond("bot:always_raise", "kuhn_poker", out=tmp_path).leaks["bot:always_raise"]
    assert {leak.infostate[0] for leak in leaks[:2]} == {"0"}
    assert leaks[0].mean_return == -2
    assert leaks[0].loss == pytest.approx(2 * leaks[0].frequency)
    assert leaks[0].frequency == pytest.approx(1 / 6, abs=0.01)


def test_a_response_to_a_stored_python_game_needs_the_game_named(tmp_path):
    game = write_game(tmp_path)
    run = train(tiny("dcfr", game=game), out=tmp_path / "run")
    with pytest.raises(InputError, match="add --game"):
        respond(run, out=tmp_path / "response")
    assert respond(run, game, out=tmp_path / "response").wins == pytest.approx(run.exploitability)


def test_a_response_to_a_users_network_resumes_once_that_is_named(tmp_path):
    network = f"{ROOT}/examples/own_network.py:GatedNetwork"
    config = tiny("mmd", game="dark_hex", network=network, iterations=1, evaluation="none")
    source = train(config, out=tmp_path / "source").folder
    keys = {"respond": {"opponents": [load_policy(source, network=network)]}, "evaluation": "none"}
    run = train(tiny("respond", game="dark_hex", iterations=1), **keys, out=tmp_path / "run").folder
    with pytest.raises(InputError, match="add --network"):
        resume(run, iterations=2)
    assert resume(run, iterations=2, network=network).iterations == 2


def test_keys_cannot_contradict_the_arguments(tmp_path):
    with pytest.raises(InputError, match=r"respond\.exact follows from"):
        respond("uniform", "kuhn_poker", respond={"exact": False}, out=tmp_path)


def test_eval_saves_the_responses_behind_its_figure(tmp_path):
    exact = evaluate("uniform", "kuhn_poker", save_responses=tmp_path / "exact.safetensors")
    path = tmp_path / "learned.safetensors"
    evaluate("uniform", "kuhn_poker", approximate=True, episodes=20_000, save_responses=path)
    table = tournament([tmp_path / "exact.safetensors", path, "uniform"]).payoffs
    assert table[0][2] == pytest.approx(exact.exploitability)
    assert table[1][2] > 0.9 * exact.exploitability
    with pytest.raises(InputError, match="never overwritten"):
        evaluate("uniform", "kuhn_poker", save_responses=path)


def test_the_command_reports_in_words_or_json(tmp_path):
    flags = "uniform", "--game", "kuhn_poker", "--exact", "--out"
    assert "wins +0.458333" in cli("respond", *flags, tmp_path / "a").stdout
    printed = json.loads(cli("respond", *flags, tmp_path / "b", "--json").stdout)
    assert printed["against"]["uniform"]["margin"] is None
    assert printed["leaks"]["uniform"][0]["loss"] > 0
