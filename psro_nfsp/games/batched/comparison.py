"""Checking, move for move, that batched rules play the same game as OpenSpiel's states."""

import numpy as np
import pyspiel
from numpy.typing import ArrayLike

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.batched.rules import BatchedRules
from psro_nfsp.games.infostate_reader import InfostateReader
from psro_nfsp.games.limits import MAX_DEPTH
from psro_nfsp.games.simulator import CHANCE, TERMINAL


def compare_with_openspiel(
    name: str, rules: BatchedRules, game: pyspiel.Game, reader: InfostateReader, episodes: int = 200
) -> None:
    """Play seeded random episodes in both, and raise InputError at the first difference."""
    rng = np.random.default_rng(0)
    rows = rules.initial_states(episodes)
    states = [game.new_initial_state() for _ in range(episodes)]
    has_rewards = game.get_type().reward_model == pyspiel.GameType.RewardModel.REWARDS

    def expect(
        method: str, given: ArrayLike, expected: list[ArrayLike], numbers: list[int]
    ) -> None:
        given, expected_shape = np.asarray(given), np.array(expected).shape
        if given.shape != expected_shape:
            raise InputError(
                f"the batched rules of {name} are wrong: {method} should give the shape "
                f"{expected_shape}, not {given.shape}"
            )
        for row, wanted, number in zip(given, expected, numbers, strict=True):
            if not np.allclose(row, wanted, rtol=1e-6, atol=1e-9):
                raise InputError(
                    f"the batched rules of {name} are wrong: after the history "
                    f"{states[number].history()}, {method} gives {row.tolist()}, but the game "
                    f"gives {np.asarray(wanted).tolist()}"
                )

    unfinished = list(range(episodes))
    for _ in range(MAX_DEPTH + 1):
        if not unfinished:
            return
        to_move = [states[number].current_player() for number in unfinished]
        expect("current_players", rules.current_players(rows[unfinished]), to_move, unfinished)
        going_on = []
        for player in sorted(set(to_move)):
            numbers = [n for n, mover in zip(unfinished, to_move, strict=True) if mover == player]
            group = [states[number] for number in numbers]
            if player == TERMINAL or (has_rewards and player != CHANCE):
                returns = [state.returns() for state in group]
                expect("returns", rules.returns(rows[numbers]), returns, numbers)
            if player == TERMINAL:
                continue
            if player == CHANCE:
                given = rules.chance_probabilities(rows[numbers])
                probabilities = [_outcome_probabilities(state) for state in group]
                expect("chance_probabilities", given, probabilities, numbers)
            else:
                masks = [state.legal_actions_mask() for state in group]
                expect("legal_actions", rules.legal_actions(rows[numbers], player), masks, numbers)
                tensors: list[ArrayLike] = [reader.tensor(state, player) for state in group]
                expect("tensors", rules.tensors(rows[numbers], player), tensors, numbers)

            actions = np.array([rng.choice(state.legal_actions()) for state in group])
            rows[numbers] = rules.apply_actions(rows[numbers], actions)
            for state, action in zip(group, actions.tolist(), strict=True):
                state.apply_action(action)
            going_on += numbers
        unfinished = going_on


def _outcome_probabilities(state: pyspiel.State) -> ArrayLike:
    probabilities = np.zeros(state.get_game().max_chance_outcomes())
    for outcome, probability in state.chance_outcomes():
        probabilities[outcome] = probability
    return probabilities
