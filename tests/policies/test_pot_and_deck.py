"""The pot and the deck that we read from strings, against the games' own states."""

import json
import re
from collections import Counter

import numpy as np
import pytest

from psro_nfsp import InputError, train
from psro_nfsp.games.builtin.ranked_leduc import Game
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.policies.two_heads.pot_and_deck import poker_reader
from tests.helpers import uncompiled

HOLDEM = (
    "universal_poker(betting=limit,numPlayers=2,numRounds=3,blind=2 1,raiseSize=2 2 4,"
    "firstPlayer=2 1 1,maxRaises=2 2 2,numSuits=3,numRanks=11,numHoleCards=2,numBoardCards=0 2 1)"
)


def kuhn(state, player):
    players = state.num_players()
    cards, bets = state.history()[:players], state.history()[players:]
    return players + sum(bets), [cards[player]]


def leduc(state, player, ids_per_rank=2):
    cards = state.private_card(player), state.public_card()
    return state.pot(), [card // ids_per_rank for card in cards if card >= 0]


def ranked_leduc(state, player):
    own = Game(state.get_game().get_parameters()).new_initial_state()
    for action in state.history():
        own.apply_action(action)
    return sum(own.spent), [own.cards[player], *own.cards[2:]]


def holdem(state, player):
    known = json.loads(state.to_json())
    cards = known["player_hands"][player] + known["board_cards"]
    ranks = ["23456789TJQKA".index(rank) for rank in re.findall("(.)[cdhs]", cards)]
    return 2 * max(known["player_contributions"]), ranks  # the game counts a bet as called


@pytest.mark.parametrize(
    ("name", "ranks", "suits", "truth"),
    [
        ("kuhn_poker", 3, 1, kuhn),
        ("kuhn_poker(players=3)", 4, 1, kuhn),
        ("leduc_poker", 3, 2, leduc),
        ("leduc_poker(players=3,suit_isomorphism=True)", 4, 2, lambda *each: leduc(*each, 1)),
        ("ranked_leduc", 3, 2, ranked_leduc),
        ("ranked_leduc(ranks=12)", 12, 2, ranked_leduc),
        ("universal_poker", 6, 4, holdem),
        (HOLDEM, 11, 3, holdem),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_the_pot_and_the_deck_are_the_games(name, ranks, suits, truth):
    game, rng = PlayableGame(name), np.random.default_rng(0)
    opened = uncompiled(name)
    reader = poker_reader(opened)
    for _ in range(40):
        state = game.openspiel.new_initial_state()
        while not state.is_terminal():
            player = state.current_player()
            if player >= 0:
                pot, seen = truth(state, player)
                unseen = Counter(list(range(ranks)) * suits) - Counter(seen)
                middles = (np.array(list(unseen.elements())) + 0.5) / ranks
                thirds = np.histogram(middles, 3, (0, 1))[0] / len(middles)
                [found] = reader.features(game.observe([state], player, np.zeros(1, int)))
                assert found == pytest.approx([pot / opened.payoff_bound, *thirds])
            state.apply_action(rng.choice(state.legal_actions()))


def test_another_game_has_no_pot(tmp_path):
    assert poker_reader(uncompiled("liars_dice")) is None
    with pytest.raises(InputError, match="pot_and_deck needs kuhn_poker"):
        keys = {"armac": {"mixing": {"pot_and_deck": True}}}
        train(algorithm="armac", game="dark_hex(board_size=2)", out=tmp_path, **keys)
