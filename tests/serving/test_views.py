"""What a person is shown of a hand, and what its moves are worth, against OpenSpiel's states."""

import copy
import functools
import re

import numpy as np
import pytest
from open_spiel.python.algorithms.action_value import TreeWalkCalculator
from open_spiel.python.policy import TabularPolicy

from psro_nfsp import load_game, load_policy
from psro_nfsp.games.factory import playable
from psro_nfsp.serving.http.hand_document import describe_hand
from psro_nfsp.serving.playing.hand import Hand, Move
from psro_nfsp.serving.playing.hints import Adviser
from psro_nfsp.serving.views import deduction, view_of


@functools.cache
def new_hand(name):
    policy = load_policy("uniform", name)
    return Hand(playable(policy.game, False), policy, 0, np.random.default_rng(0))


def hand_after(name, history, seat):
    hand = copy.copy(new_hand(name))
    hand.seat, hand.moves, hand.state = seat, [], hand.game.openspiel.new_initial_state()
    for action in history:
        hand.moves.append(Move(hand.state, action))
        hand.state = hand.state.child(action)
    return hand


def random_episodes(name, count):
    """For each episode, all of its states."""
    game, rng = new_hand(name).game.openspiel, np.random.default_rng(0)
    for _ in range(count):
        states = [game.new_initial_state()]
        while not states[-1].is_terminal():
            states.append(states[-1].child(rng.choice(states[-1].legal_actions())))
        yield states


def texts(name, history, seat):
    return [event.text for event in view_of(hand_after(name, history, seat)).events()]


@pytest.mark.parametrize(
    "name",
    [
        "kuhn_poker",
        "kuhn_poker(players=3)",
        "leduc_poker",
        "liars_dice(dice_sides=2,numdice=2)",
        "dark_hex(board_size=2)",
        "dark_hex(board_size=2,gameversion=adh)",
        "phantom_ttt",
        "goofspiel(num_cards=3,imp_info=True)",
        "mini_maneuver",
    ],
)
def test_histories_that_a_player_cannot_tell_apart_get_one_answer(name):
    adviser = Adviser(new_hand(name).policy, new_hand(name).game)
    answers, histories = {}, set()
    for states in random_episodes(name, 40):
        for state in states:
            if state.is_player_node() and tuple(state.history()) not in histories:
                histories.add(tuple(state.history()))
                hand = hand_after(name, state.history(), state.current_player())
                answer = describe_hand(hand, adviser)
                known = hand.seat, state.information_state_string()
                assert answers.setdefault(known, answer) == answer
    assert len(answers) < len(histories)


@pytest.mark.parametrize(
    "name", ["kuhn_poker(players=3)", "leduc_poker", "leduc_poker(suit_isomorphism=True)"]
)
def test_the_chips_on_the_table_are_those_that_the_losers_pay(name):
    for *_, last in random_episodes(name, 60):
        seats = view_of(hand_after(name, last.history(), 0)).scene().seats
        for seat, payoff in zip(seats, last.returns(), strict=True):
            assert None not in seat.holding
            assert payoff >= 0 or seat.note.startswith(f"{-payoff:g} in the pot")


def test_a_hand_of_leduc_in_words():
    assert texts("leduc_poker", [0, 5, 1, 2, 2, 1, 2, 2], seat=1) == [
        "Player 0 draws a card, face down.",
        "You draw the king of hearts.",
        "Player 0 checks.",
        "You bet 2.",
        "Player 0 raises 2.",
        "You call.",
        "The public card is the queen of spades.",
        "Player 0 bets 4.",
    ]


def test_the_dice_are_those_of_the_game():
    name = "liars_dice(dice_sides=2,numdice=2)"
    for *_, last in random_episodes(name, 30):
        hand = hand_after(name, last.history(), 0)
        scene = view_of(hand).scene()
        assert ["".join(seat.holding) for seat in scene.seats] == str(last).split()[:2]
        [shown] = re.findall(r"The dice show (\w+)", scene.note)
        bid_was_true = ["no", "one", "two", "three", "four"].index(shown) >= len(scene.shared)
        assert bid_was_true == (last.returns()[hand.moves[-1].player] < 0)


@pytest.mark.parametrize("name", ["dark_hex(num_rows=2,num_cols=3)", "phantom_ttt"])
def test_the_board_is_the_players_own_and_at_the_end_the_true_one(name):
    for states in random_episodes(name, 20):
        for state in states:
            seat = max(state.current_player(), 0)
            scene = view_of(hand_after(name, state.history(), seat)).scene()
            board = str(state) if state.is_terminal() else state.information_state_string()
            drawn = [{0: "x", 1: "o", None: "."}[cell] for cell in scene.cells]
            assert drawn == re.findall("[xo.]", board)


def test_another_games_public_moves_are_deduced(monkeypatch):
    name, history = "ranked_leduc", [1, 2, 1, 2]
    public = ["You: Call", "Player 1: Raise"]
    assert texts(name, history, 0) == ["Chance: Rank 1", "Chance makes a hidden move.", *public]
    monkeypatch.setattr(deduction, "MAX_VISITS", 2)
    unknown = "There may have been other moves."
    assert texts(name, history, 0) == [unknown, "You: Call", unknown]


def test_the_seed_of_a_game_that_samples_its_own_chance_is_not_shown():
    hand = new_hand("negotiation")
    assert any("seed" in move.name for move in hand.moves)
    assert [event.hidden for event in view_of(hand).events()] == [True]


@pytest.mark.parametrize("name", ["kuhn_poker", "leduc_poker"])
def test_the_values_of_moves_are_openspiels(name):
    game = load_game(name)
    tabular = TabularPolicy(game).copy_with_noise(alpha=1.0, random_state=np.random.RandomState(0))
    policy = load_policy(tabular)
    adviser = Adviser(policy, playable(policy.game, False))
    calculator = TreeWalkCalculator(game)
    calculator.compute_all_states_action_values([tabular, tabular])
    for state in tabular.states:
        player = state.current_player()
        key = player, state.information_state_string()
        weighted, reach = calculator.weighted_action_values[key], calculator.info_state_prob[key]
        hints = adviser.hints(state)
        expected = {action: weighted[action][player] / reach for action in state.legal_actions()}
        assert {hint.action: hint.value for hint in hints} == pytest.approx(expected)
        probabilities = {hint.action: hint.probability for hint in hints}
        assert probabilities == pytest.approx(tabular.action_probabilities(state))


def test_values_are_known_after_ones_own_deviation_but_not_after_the_others():
    tabular = TabularPolicy(load_game("kuhn_poker"))
    tabular.action_probability_array[:] = [0, 1]  # always bet
    policy = load_policy(tabular)
    adviser = Adviser(policy, playable(policy.game, False))

    def values(history):
        return [hint.value for hint in adviser.hints(hand_after("kuhn_poker", history, 0).state)]

    assert values([2, 0, 0, 1]) == pytest.approx([-1, 2])
    assert values([2, 0, 0]) == [None, None]
