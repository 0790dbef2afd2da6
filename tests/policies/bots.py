"""Bots for Kuhn poker, in the forms that people write."""

SOURCE = '''
import pathlib
import random

import numpy as np
import pyspiel
from open_spiel.python import policy

pathlib.Path(__file__).with_name("was-run").touch()


def card(state):
    return int(state.information_state_string()[0])


def honest(state):
    return {1: card(state) / 2, 0: 1 - card(state) / 2}


def by_name(state):
    return {"Bet": card(state) / 2, "Pass": 1 - card(state) / 2}


def in_pairs(state, player_id=None):
    return list(honest(state).items())


class HonestPolicy(policy.Policy):
    def action_probabilities(self, state, player_id=None):
        return honest(state)


honest_object = HonestPolicy(pyspiel.load_game("kuhn_poker"), [0, 1])


def peeking(state):
    cards = state.history()[:2]
    return int(cards[state.current_player()] == max(cards))


class Copycat(pyspiel.Bot):
    """It bets with a king, and otherwise repeats the last move that it was told of."""

    def __init__(self, player_id):
        pyspiel.Bot.__init__(self)
        self.player_id = player_id
        self.restart()

    def restart(self):
        self.dealt = []
        self.last = 0

    def inform_action(self, state, player_id, action):
        assert player_id != self.player_id
        if player_id < 0:
            self.dealt.append(action)
        else:
            self.last = action

    def step(self, state):
        assert len(self.dealt) == 2
        return 1 if self.dealt[self.player_id] == 2 else self.last


class SeededRandom(pyspiel.Bot):
    def __init__(self, seed):
        pyspiel.Bot.__init__(self)
        self.rng = np.random.default_rng(seed)

    def step(self, state):
        return self.rng.choice(2, p=[0.2, 0.8])


class FixedSeed(SeededRandom):
    def __init__(self):
        super().__init__(7)

    def restart(self):
        pass


class Duck:
    def __init__(self):
        self.rng = random.Random(42)

    def step(self, state):
        return self.rng.choice(state.legal_actions())


def with_player(state, player):
    assert player == state.current_player()
    return honest(state)


def rarely_random(state):
    return int(card(state) == 2 or (card(state) == 0 and random.random() < 0.01))


def unseeded(state):
    return random.choice(state.legal_actions())


def illegal(state):
    return {5: 1.0}


def too_little(state):
    return {0: 0.5}


def silent(state):
    pass


def broken(state):
    return 1 / 0


class Needy(pyspiel.Bot):
    def __init__(self, depth):
        pyspiel.Bot.__init__(self)


number = 3
'''


def write_bots(folder):
    (folder / "bots.py").write_text(SOURCE)
    return str(folder / "bots.py")
