import itertools
import random
from collections import Counter

import numpy as np
import pyspiel
import pytest

from psro_nfsp import InputError, load_game
from psro_nfsp.games.batched.comparison import compare_with_openspiel
from psro_nfsp.games.factory import open_game, poker_rules
from psro_nfsp.games.poker.definition import CALL, FOLD, RAISE
from psro_nfsp.games.poker.game import definition_of
from psro_nfsp.games.poker.hands import (
    CATEGORY_SHIFT,
    all_hands,
    combinations,
    deck_of,
    hand_strength,
    hand_values,
)
from psro_nfsp.games.poker.ranges.showdown import Showdown
from tests.games.poker.definitions import FLOP_HOLDEM, LEDUC, ONE_CARD, in_openspiel, write


def spaced(numbers):
    return " ".join(map(str, numbers))


def random_keys(rng, betting):
    """OpenSpiel ignores a limit game's stacks, and crashes if one has over four players."""
    players = rng.choice([2, 2, 3, 4] if betting == "limit" else [2, 3, 4, 6, 10])
    rounds = rng.randint(1, 4)
    hole_cards = rng.randint(1, 3 if players < 10 else 2)
    board = [0] + [rng.randint(0, 2) for _ in range(rounds - 1)]
    suits = rng.randint(1, 4)
    needed = players * hole_cards + sum(board)
    if needed > 13 * suits:
        suits = 4
    keys = {
        "numPlayers": players,
        "numRounds": rounds,
        "blind": spaced(rng.randint(1, 3) for _ in range(players)),
        "firstPlayer": spaced(rng.randint(1, players) for _ in range(rounds)),
        "maxRaises": spaced(rng.randint(0, 3) for _ in range(rounds)),
        "numSuits": suits,
        "numRanks": rng.choice([13, rng.randint(-(-needed // suits), 13)]),
        "numHoleCards": hole_cards,
        "numBoardCards": spaced(board),
    }
    if betting == "limit":
        return keys | {"raiseSize": spaced(rng.randint(1, 4) for _ in range(rounds))}
    return keys | {"stack": spaced(rng.randint(4, 30) for _ in range(players))}


def assert_plays_alike(ours, theirs, rng, hands):
    for _ in range(hands):
        own, other = ours.new_initial_state(), theirs.new_initial_state()
        while not own.is_terminal():
            assert own.current_player() == other.current_player()
            actions = own.legal_actions()
            assert actions == other.legal_actions()
            is_passive = not own.is_chance_node() and rng.random() < 0.5
            action = CALL if is_passive else rng.choice(actions)
            own.apply_action(action)
            other.apply_action(action)
        assert other.is_terminal()
        assert own.returns() == pytest.approx(other.returns())
        assert ours.min_utility() <= min(own.returns()) <= max(own.returns()) <= ours.max_utility()


@pytest.mark.parametrize("betting", ["limit", "nolimit"])
def test_random_definitions_play_as_in_openspiel(betting, tmp_path):
    for seed in range(60):
        rng = random.Random(seed)
        keys = random_keys(rng, betting)
        ours = load_game(write(tmp_path, keys, betting))
        assert_plays_alike(ours, in_openspiel(keys, betting), rng, hands=15)


@pytest.mark.parametrize("ranks", [5, 13])
def test_flop_holdem_is_the_game_of_the_deep_cfr_paper(ranks):
    ours = load_game(f"flop_holdem(ranks={ranks})")
    assert_plays_alike(ours, pyspiel.load_game(FLOP_HOLDEM.format(ranks)), random.Random(0), 500)


def test_five_card_hands_have_their_known_frequencies():
    definition = definition_of(load_game("flop_holdem"))
    values = hand_values(deck_of(definition)[combinations.__wrapped__(52, 5)].sum(axis=1))
    counts = [1_302_540, 1_098_240, 123_552, 54_912, 10_200, 5_108, 3_744, 624, 40]
    assert np.bincount(values >> CATEGORY_SHIFT).tolist() == counts
    assert len(np.unique(values)) == 7_462


@pytest.mark.parametrize("size", [6, 7, 10])
def test_a_hand_is_worth_its_best_five_cards(size):
    deck = deck_of(definition_of(load_game("flop_holdem")))
    rng = np.random.default_rng(size)
    for _ in range(300):
        cards = rng.choice(deck[-rng.choice([20, 28, 52]) :], size, replace=False)
        best = hand_values(cards[combinations(size, 5)].sum(axis=1)).max()
        assert hand_values(cards.sum(keepdims=True)) == best


@pytest.mark.parametrize(("hole_cards", "board_cards"), [(1, 4), (2, 3), (2, 5), (2, 7), (3, 4)])
def test_strength_is_the_share_of_holdings_beaten(hole_cards, board_cards, tmp_path):
    keys = LEDUC | {"numRanks": 7, "numSuits": 4, "numHoleCards": hole_cards}
    definition = definition_of(load_game(write(tmp_path, keys)))
    deck, hands = deck_of(definition), all_hands(definition)
    rng = np.random.default_rng(0)
    for _ in range(40):
        cards = rng.permutation(deck)
        hand, board = cards[:hole_cards].sum(), cards[-board_cards:].sum()
        others = hand_values(hands[hands & (hand | board) == 0] | board)
        [own] = hand_values(np.array([hand | board]))
        strength = hand_strength(hand, board, deck.sum(), hole_cards)
        assert strength == pytest.approx(np.mean(own > others) + np.mean(own == others) / 2)
        if hole_cards < 3:
            showdown = Showdown(definition, board)
            assert showdown.strengths()[hands[showdown.numbers] == hand] == strength


def play(game, cards, actions):
    state = game.new_initial_state()
    deal = iter(definition_of(game).read_cards(cards))
    for action in [*actions, None]:
        while state.is_chance_node():
            state.apply_action(next(deal))
        if action is not None:
            state.apply_action(action)
    return state


def test_stacks_bind_in_a_limit_game(tmp_path):
    game = load_game(write(tmp_path, LEDUC | {"stack": "5 5"}))
    assert play(game, "4c2c3c", [RAISE, CALL, RAISE]).legal_actions() == [FOLD, CALL]
    assert play(game, "4c2c3c", [RAISE, CALL, RAISE, CALL]).returns() == [5, -5]


def test_a_player_who_cannot_exceed_the_bet_may_not_raise(tmp_path):
    game = load_game(write(tmp_path, LEDUC | {"stack": "9 2"}))
    assert play(game, "2c4c3c", [RAISE]).legal_actions() == [FOLD, CALL]
    assert play(game, "2c4c3c", [RAISE, CALL]).returns() == [-2, 2]


def test_side_pots_go_to_the_best_hand_in_each(tmp_path):
    keys = ONE_CARD | {"numPlayers": 3, "blind": "1 1 1", "stack": "10 4 20", "numRanks": 5}
    game = load_game(write(tmp_path, keys, "nolimit"))
    assert play(game, "4c6c2c", [10, CALL, CALL]).returns() == [2, 8, -10]


@pytest.mark.parametrize("name", ["limit_holdem(players=3)", "limit_holdem(players=10)"])
def test_the_longest_hands_play_within_the_declared_length(name):
    game = load_game(name)
    for calls_between in range(game.num_players() - 1):
        state = game.new_initial_state()
        decisions = 0
        while not state.is_terminal():
            actions = state.legal_actions()
            if state.is_chance_node():
                state.apply_action(actions[0])
                continue
            decisions += 1
            assert set(state.information_state_tensor()) == {0, 1}
            state.apply_action(CALL if decisions % (calls_between + 1) else actions[-1])
        assert decisions <= game.max_game_length()


def test_bet_sizes_are_shares_of_the_pot_after_a_call():
    game = load_game("nolimit_holdem(stack=1000,bet_sizes=0.1 0.25 1)")
    state = play(game, "AsKsQsJs", [])
    names = [state.action_to_string(0, action) for action in state.legal_actions()]
    assert names == ["Fold", "Call", "Raise to 200", "Raise to 300", "Raise to 1000"]


@pytest.mark.parametrize("seed", range(12))
def test_the_inputs_tell_all_betting_apart(seed, tmp_path):
    rng = random.Random(seed)
    betting = "nolimit" if seed % 3 else "limit"
    keys = random_keys(rng, betting) | {"maxRaises": None}
    keys.setdefault("stack", spaced(rng.randint(4, 30) for _ in range(keys["numPlayers"])))
    game = load_game(write(tmp_path, keys, betting) + "(bet_sizes=0.1 1)" * (seed % 3 == 2))
    strings = {}
    for _ in range(150):
        state = game.new_initial_state()
        while not state.is_terminal():
            actions = state.legal_actions()
            if state.is_chance_node():
                state.apply_action(actions[0])
                continue
            string = state.information_state_string()
            assert strings.setdefault(tuple(state.information_state_tensor()), string) == string
            state.apply_action(rng.choice([*actions[:3], CALL]))
    assert len(strings) == len(set(strings.values()))


@pytest.mark.parametrize("strength", ["true", "false"])
def test_the_inputs_ignore_the_names_of_suits_and_nothing_else(strength, tmp_path):
    keys = LEDUC | {"numRounds": 3, "raiseSize": "1 1 1", "numBoardCards": "0 1 1"}
    keys |= {"numSuits": 3, "numHoleCards": 2}
    game = load_game(write(tmp_path, keys) + f"(strength={strength})")
    orbits = {}
    for hole in itertools.combinations(range(9), 2):
        for board in itertools.permutations(set(range(9)) - set(hole), 2):
            others = [card for card in range(9) if card not in hole + board][:2]
            cards = "".join(map(definition_of(game).card_name, [*hole, *others, *board]))
            tensor = tuple(play(game, cards, [CALL] * 4).information_state_tensor())
            renamed = [
                [card - card % 3 + suits[card % 3] for card in hole + board]
                for suits in itertools.permutations(range(3))
            ]
            orbit = min((*sorted(cards[:2]), *cards[2:]) for cards in renamed)
            assert orbits.setdefault(tensor, orbit) == orbit
    assert max(Counter(orbits.values()).values()) == 1


def test_the_order_of_the_rounds_cards_is_remembered():
    game = load_game("limit_holdem")
    first, second = (play(game, f"AsKs2c2d7h8h9h{last}", [CALL] * 6) for last in ("3c4c", "4c3c"))
    assert first.information_state_string() == "1:2d2c/9h8h7h/3c/4c:cc/cc/cc/"
    assert first.information_state_string() != second.information_state_string()
    assert first.information_state_tensor() != second.information_state_tensor()


@pytest.mark.parametrize("name", ["flop_holdem", "limit_holdem(players=6)", "nolimit_holdem"])
def test_many_rows_play_as_single_states_do(name):
    game = open_game(name)
    playable = game.simulator.playable
    assert game.simulator.kind == "batched"
    assert poker_rules(game).big_blind == 100
    compare_with_openspiel(name, game.simulator.rules, playable.openspiel, playable.reader)


def test_an_illegal_action_is_refused():
    with pytest.raises(ValueError, match="not legal"):
        play(load_game("flop_holdem"), "AsKsQsJs", [7])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("flop_holdem(ranks=14)", "ranks should be from 2 to 13"),
        ("limit_holdem(ranks=2)", "needs 9 cards, but the deck has 8"),
        ("limit_holdem(players=11)", "players should be from 2 to 10"),
        ("nolimit_holdem(bet_sizes=pot)", "shares of the pot"),
        ("nolimit_holdem(bet_sizes=0)", "shares of the pot"),
        ("flop_holdem(rank=5)", "did you mean 'ranks'"),
    ],
)
def test_bad_parameters_are_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        load_game(name)
