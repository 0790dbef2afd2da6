"""Checking, move for move, that batched rules play the same game as OpenSpiel's states."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyspiel
from numpy.typing import ArrayLike

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.batched.rules import BatchedRules
from psro_nfsp.games.infostate_reader import InfostateReader
from psro_nfsp.games.limits import MAX_DEPTH
from psro_nfsp.games.simulation import CHANCE, TERMINAL


@dataclass(frozen=True)
class Difference:
    """Where the batched rules and the game disagree."""

    detail: str
    history: tuple[int, ...]


def compare_with_openspiel(
    name: str, rules: BatchedRules, game: pyspiel.Game, reader: InfostateReader, episodes: int = 200
) -> None:
    """Raise InputError if the rules differ from the game in any of these random episodes."""
    difference = first_difference(rules, game, reader, episodes)
    if difference:
        raise InputError(
            f"the batched rules of {name} are wrong: {difference.detail}, "
            f"after the history {list(difference.history)}"
        )


def first_difference(
    rules: BatchedRules, game: pyspiel.Game, reader: InfostateReader, episodes: int
) -> Difference | None:
    """Play seeded random episodes in both, until they disagree or the episodes end."""
    return next(_differences(rules, game, reader, episodes), None)


def _differences(
    rules: BatchedRules, game: pyspiel.Game, reader: InfostateReader, episodes: int
) -> Iterator[Difference]:
    """Only the first means anything, as the two go separate ways after it."""
    rng = np.random.default_rng(0)
    states = [game.new_initial_state() for _ in range(episodes)]
    rows = np.array(rules.initial_states(episodes))
    if rows.shape[:1] != (episodes,):
        yield Difference(f"initial_states({episodes}) gives the shape {rows.shape}", ())

    unfinished = list(range(episodes))
    for _ in range(MAX_DEPTH + 1):
        if not unfinished:
            return
        group = [states[number] for number in unfinished]
        to_move = [state.current_player() for state in group]
        yield from _compare(
            "current_players", rules.current_players(rows[unfinished]), to_move, group
        )

        going_on = []
        for player in sorted(set(to_move)):
            numbers = [n for n, mover in zip(unfinished, to_move, strict=True) if mover == player]
            group = [states[number] for number in numbers]
            before = rows[numbers]
            yield from _compare_states(rules, before, group, player, reader)
            if player == TERMINAL:
                continue

            actions = np.array([rng.choice(state.legal_actions()) for state in group])
            after = rules.apply_actions(rows[numbers], actions)
            if np.shape(after) != before.shape:
                detail = f"apply_actions should return the next states, in the shape {before.shape}"
                yield Difference(detail, tuple(group[0].history()))
            rows[numbers] = after
            for state, action in zip(group, actions.tolist(), strict=True):
                state.apply_action(action)
            going_on += numbers
        unfinished = going_on


def _compare_states(
    rules: BatchedRules,
    rows: np.ndarray,
    states: Sequence[pyspiel.State],
    player: int,
    reader: InfostateReader,
) -> Iterator[Difference]:
    """Compare all that a simulator asks about states in which `player` is to move."""
    if player == CHANCE:
        probabilities = [_outcome_probabilities(state) for state in states]
        given = rules.chance_probabilities(rows)
        yield from _compare("chance_probabilities", given, probabilities, states)
        return

    reward_model = states[0].get_game().get_type().reward_model
    if player == TERMINAL or reward_model == pyspiel.GameType.RewardModel.REWARDS:
        returns = [state.returns() for state in states]
        yield from _compare("returns", rules.returns(rows), returns, states)
    if player == TERMINAL:
        return

    masks = [state.legal_actions_mask() for state in states]
    yield from _compare("legal_actions", rules.legal_actions(rows, player), masks, states)
    tensors = [reader.tensor(state, player) for state in states]
    if not tensors[0]:
        detail = "the game needs an information_state_tensor method for their tensors to match"
        yield Difference(detail, tuple(states[0].history()))
    yield from _compare("tensors", rules.tensors(rows, player), tensors, states)


def _compare(
    method: str,
    by_rules: ArrayLike,
    by_game: Sequence[ArrayLike],
    states: Sequence[pyspiel.State],
) -> Iterator[Difference]:
    """Compare two answers, each of which has a number or a row of numbers for each state."""
    given = np.asarray(by_rules, float)
    expected = np.asarray(by_game, float)
    if given.shape != expected.shape:
        detail = f"{method} should give the shape {expected.shape}, not {given.shape}"
        yield Difference(detail, tuple(states[0].history()))
    for position in np.argwhere(~np.isclose(given, expected, rtol=1e-6, atol=1e-9)).tolist():
        entry = tuple(position)
        column = f" in column {entry[1]}" if given.ndim == 2 else ""
        yield Difference(
            f"{method} gives {given[entry]:.8g}{column} where the game gives {expected[entry]:.8g}",
            tuple(states[entry[0]].history()),
        )


def _outcome_probabilities(state: pyspiel.State) -> ArrayLike:
    probabilities = np.zeros(state.get_game().max_chance_outcomes())
    for outcome, probability in state.chance_outcomes():
        probabilities[outcome] = probability
    return probabilities
