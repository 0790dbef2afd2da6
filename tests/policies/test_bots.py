"""Bots are policies, and play as they would in OpenSpiel's own loop."""

import functools
import runpy
import shutil

import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy as openspiel_policy
from open_spiel.python.algorithms import evaluate_bots, exploitability
from open_spiel.python.bots import uniform_random

from psro_nfsp import InputError, evaluate, load_policy, resume, tournament, train
from psro_nfsp.evaluation.matches import winnings
from psro_nfsp.games.factory import playable
from psro_nfsp.serving.playing.hand import Hand
from tests.games.examples import write_game
from tests.helpers import cli, policy_bytes, stepped, tiny, write_config
from tests.policies.bots import write_bots

KUHN = "kuhn_poker"


@pytest.fixture
def bots(tmp_path):
    return write_bots(tmp_path)


@pytest.mark.parametrize(
    "name", ["honest", "by_name", "in_pairs", "with_player", "HonestPolicy", "honest_object"]
)
def test_each_form_has_openspiels_exact_figure(bots, name):
    module = runpy.run_path(bots)
    expected = exploitability.nash_conv(pyspiel.load_game(KUHN), module["honest_object"])
    assert evaluate(f"{bots}:{name}", KUHN).nash_conv == pytest.approx(expected)
    assert evaluate(module[name], KUHN).nash_conv == pytest.approx(expected)


@pytest.mark.parametrize("name", ["Call", "call", "CALL"])
def test_an_actions_name_may_be_in_any_case(name):
    expected = evaluate("bot:always_call", "leduc_poker").nash_conv
    assert evaluate(lambda state: name, "leduc_poker").nash_conv == pytest.approx(expected)


@pytest.mark.parametrize("simulator", ["compiled", "as if large"])
def test_a_bot_with_a_memory_plays_as_in_openspiels_loop(bots, simulator, monkeypatch):
    if simulator == "as if large":
        monkeypatch.setattr("psro_nfsp.policies.bots.listing._are_alike", lambda *rows: False)
    policy = load_policy(f"{bots}:Copycat", KUHN)
    assert bool(policy.bots) == (simulator != "compiled")
    copycat = runpy.run_path(bots)["Copycat"]
    game, rng = pyspiel.load_game(KUHN), np.random.RandomState(0)
    in_openspiel = []
    for _ in range(300):
        state = game.new_initial_state()
        evaluate_bots.evaluate_bots(state, [restartable(copycat(seat)) for seat in (0, 1)], rng)
        in_openspiel.append((len(state.history()) - 2, state.returns()[0]))
    batches = stepped(policy.game, policy.behaviours(), 300)
    lengths = np.concatenate([np.bincount(batch.steps["episode"]) for batch in batches])
    returns = np.concatenate([batch.returns[0] for batch in batches])
    assert set(zip(lengths, returns, strict=True)) == set(in_openspiel)


def restartable(bot):
    bot.restart_at = lambda state: bot.restart()
    return bot


@pytest.mark.parametrize("name", ["peeking", "rarely_random", "SeededRandom", "FixedSeed", "Duck"])
def test_a_bot_that_no_table_can_stand_for_is_never_listed(bots, name):
    with pytest.raises(InputError, match=r"is no table.*--approximate"):
        evaluate(f"{bots}:{name}", KUHN)


def test_a_peeking_bot_keeps_its_advantage(bots):
    """With the better card it wins 1.5 or 1.75, by its seat, and otherwise it loses the ante."""
    result = tournament([f"{bots}:peeking", "uniform"], KUHN, episodes=4_000)
    assert result.method == "sampled"
    assert result.payoffs[0][1] == pytest.approx((1.625 - 1) / 2, abs=0.05)


@pytest.mark.parametrize("name", ["SeededRandom", "FixedSeed"])
def test_a_random_bot_does_not_repeat_itself_in_every_episode(bots, name):
    policy = load_policy(f"{bots}:{name}", KUHN)
    batches = stepped(policy.game, policy.behaviours(), 500)
    first_moves = [b.steps["action"][b.steps["time"] < len(b)] for b in batches]
    assert np.concatenate(first_moves).mean() == pytest.approx(0.8, abs=0.06)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("illegal", r"action 5 is not legal: the legal ones are 0 \(Pass\), 1 \(Bet\)"),
        ("too_little", "sum to 0.5"),
        ("silent", "None is neither"),
        ("broken", r"ZeroDivisionError.*bots\.py, line"),
        ("Needy", "needs the argument `depth`"),
        ("number", "is a int, but a bot is"),
        ("honets", "honest"),
    ],
)
def test_a_faulty_bot_gets_one_message(bots, name, message):
    with pytest.raises(InputError, match=message):
        load_policy(f"{bots}:{name}", KUHN)


@pytest.mark.parametrize(
    ("policy", "game", "message"),
    [
        ("bot:mtcs", KUHN, "mcts"),
        ("always_call", KUHN, "did you mean bot:always_call"),
        ("bot:mcts", None, "needs a game"),
        ("bot:greenberg", KUHN, "rock-paper-scissors"),
        ("bot:always_call", "tiny_hanabi", "no move is called"),
        ("bot:ismcts", "mini_maneuver", "has to resample"),
        ("bot:ismcts", "tiny_hanabi", "has to resample"),
        ("missing.py:bot", KUHN, "missing.py"),
        ("bots.py", KUHN, "say which bot"),
    ],
)
def test_a_wrong_name_gets_one_message(policy, game, message):
    with pytest.raises(InputError, match=message):
        load_policy(policy, game)


def test_our_poker_bots_call_and_raise():
    calling, raising = (
        load_policy(f"bot:always_{move}", KUHN).to_dict() for move in ("call", "raise")
    )
    assert [calling[1][key][1] for key in ("0p", "0b")] == [0, 1]
    assert {row[1] for rows in raising for row in rows.values()} == {1}
    assert evaluate("bot:always_call", "leduc_poker").values == pytest.approx([0, 0])


def test_a_bot_reads_a_python_games_own_state(tmp_path):
    def bot(state):
        return {len(state.moves) % 2: 1.0}

    assert evaluate(bot, write_game(tmp_path)).method == "exact"


def test_a_bot_cannot_see_the_other_half_of_a_simultaneous_move():
    def peek(state):
        return (state.history()[0] + 1) % 3 if state.history() else 0

    def paper(state, player):
        assert state.is_simultaneous_node()
        return 1

    class Rock(openspiel_policy.Policy):
        def action_probabilities(self, state, player_id=None):
            assert state.is_simultaneous_node()
            return {0: 1.0}

    payoffs = tournament([peek, paper, Rock, "uniform"], "matrix_rps").payoffs
    assert payoffs[0][3] == pytest.approx(0)
    assert payoffs[1][2] == 1


def test_a_bot_may_change_the_state_that_it_is_shown():
    def first(state):
        return state.legal_actions()[0]

    def meddling(state):
        state.apply_action(action := first(state))
        return action

    results = [
        tournament([bot, "uniform"], "connect_four", episodes=20) for bot in (first, meddling)
    ]
    assert results[0].payoffs == results[1].payoffs


def test_openspiels_own_classes_play_as_they_are():
    uniform = load_policy(functools.partial(uniform_random.UniformRandomBot), KUHN)
    assert not uniform.bots[0].plays_one_at_a_time
    assert winnings(load_policy("bot:ismcts", KUHN), uniform, episodes=200).mean > 0


def test_a_search_is_seeded_and_beats_uniform_play():
    first, second = (
        tournament(["bot:mcts", "uniform"], "connect_four(rows=4,columns=5)", episodes=10)
        for _ in range(2)
    )
    assert first == second
    assert first.payoffs[0][1] > 0.5


@pytest.mark.parametrize(
    "game", ["roshambo(throws=50)", "repeated_game(stage_game=matrix_rps(),num_repetitions=50)"]
)
def test_the_roshambo_bots_see_the_match_from_their_own_seat(game):
    copying, rock, random = (
        load_policy(f"bot:{name}", game) for name in ("copybot", "rockbot", "randbot")
    )
    assert min(winnings(copying, rock, episodes=2).by_seat) >= 48
    assert winnings(random, rock, episodes=3) == winnings(random, rock, episodes=3)


def test_a_seed_replays_a_hand_against_a_random_bot(bots):
    policy = load_policy(f"{bots}:SeededRandom", KUHN)

    def opening(seed):
        return Hand(
            playable(policy.game, True), policy, 1, np.random.default_rng(seed)
        ).state.history()

    assert [opening(seed) for seed in range(20)] == [opening(seed) for seed in range(20)]
    assert {opening(seed)[-1] for seed in range(20)} == {0, 1}


def test_the_commands_take_bots(bots):
    played = cli("play", f"{bots}:FixedSeed", "--game", KUHN, "--hints", input="0\n0\n0\nq\n")
    assert played.returncode == 0, played.stderr
    measured = cli("eval", f"{bots}:peeking", "--game", KUHN, "--approximate", "--episodes", 400)
    assert "lower bound" in measured.stdout, measured.stderr


def against(*opponents, **keys):
    config = tiny("league-with-opponents", game=KUHN, **keys)
    return config | {"league": config["league"] | {"opponents": list(opponents)}}


def test_resuming_runs_a_bots_file_only_if_it_is_named_again(bots, tmp_path):
    opponents = f"{bots}:honest", f"{bots}:SeededRandom"
    whole = train(against(*opponents), out=tmp_path / "whole")
    run = train(against(*opponents, iterations=4), out=tmp_path / "run").folder
    (tmp_path / "was-run").unlink()
    with pytest.raises(InputError, match=r"SeededRandom.*add --bot"):
        resume(run, iterations=6)
    assert evaluate(run).method == "exact"
    assert not (tmp_path / "was-run").exists()
    with pytest.raises(InputError, match=r"peeking is named, but the run needs .*SeededRandom"):
        resume(run, iterations=6, bots=[f"{bots}:peeking"])
    resume(run, iterations=6, bots=opponents[1])
    assert policy_bytes(run) == policy_bytes(whole)


def test_a_run_keeps_its_own_copy_of_an_opponent(bots, tmp_path):
    source = train(tiny("dcfr", game=KUHN), out=tmp_path / "source").folder
    whole = train(against(source, f"{bots}:honest"), out=tmp_path / "whole")
    run = train(against(source, f"{bots}:honest", iterations=4), out=tmp_path / "run").folder
    shutil.rmtree(source)
    (tmp_path / "bots.py").unlink()
    resume(run, iterations=6)
    assert policy_bytes(run) == policy_bytes(whole)


def test_a_stored_path_is_never_taken_for_a_bot(bots, tmp_path):
    (run := tmp_path / "run").mkdir()
    write_config(run / "config.yaml", tiny("mmd", game=KUHN, init_from=f"{bots}:honest"))
    with pytest.raises(InputError, match="init_from"):
        resume(run)
    assert not (tmp_path / "was-run").exists()


def test_a_config_finds_a_bot_beside_it(bots, tmp_path):
    config = write_config(tmp_path / "league.yaml", against("bots.py:honest", iterations=1))
    assert train(config, out=tmp_path / "run").iterations == 1


@pytest.mark.parametrize(
    ("name", "warns"),
    [("unseeded", True), ("FixedSeed", True), ("SeededRandom", False), ("peeking", False)],
)
def test_a_run_says_when_a_bot_rules_out_exact_resuming(bots, name, warns, tmp_path, caplog):
    train(against(f"{bots}:{name}", iterations=1), out=tmp_path / "run")
    assert ("exact resuming is not promised" in caplog.text) == warns
