"""Strategies from OpenSpiel's policies, which answer for one state at a time."""

import functools
from collections.abc import Iterator
from typing import Protocol, runtime_checkable

import numpy as np
import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.errors import describe_error, game_errors
from psro_nfsp.games.factory import playable
from psro_nfsp.games.game import Game
from psro_nfsp.games.names import parse_name
from psro_nfsp.policies.adapters.simultaneous import (
    is_simultaneous,
    original_game,
)
from psro_nfsp.policies.bots.bot import AnsweringBot, ask_policy, own_game
from psro_nfsp.policies.bots.strategy import BotStrategy
from psro_nfsp.policies.strategy import Strategy, Table
from psro_nfsp.policies.tables.rows import plain_row, table_from_rows


@runtime_checkable
class ForeignPolicy(Protocol):
    """What OpenSpiel's Python and C++ policies have in common."""

    def action_probabilities(self, state: pyspiel.State, *player: int) -> dict[int, float]: ...


class OpenSpielTable:
    """A table with the keys of OpenSpiel's `TabularPolicy`, where those are not our strings.

    That is so in a simultaneous-move game, and in one that has no information state strings.
    """

    def __init__(self, rows: dict[str, dict[str, float]], game: pyspiel.Game) -> None:
        self.rows = rows
        self.game = original_game(game)

    def action_probabilities(self, state: pyspiel.State, *player: int) -> dict[int, float]:
        observer = player[0] if player else state.current_player()
        game_type = self.game.get_type()
        if game_type.provides_information_state_string:
            key = state.information_state_string(observer)
        elif game_type.provides_observation_string:
            key = state.observation_string(observer)
        else:
            key = str(state)
        if key not in self.rows:
            raise LookupError(f"it has no row for that, nor for {key!r}")
        return {int(action): probability for action, probability in self.rows[key].items()}


def foreign_strategy(policy: ForeignPolicy, game: Game, player: int, named: bool) -> Strategy:
    """In a game that can be enumerated this is a table, and otherwise it asks as it plays.

    A game's Python file is run only if the user has `named` it.
    """
    own = own_game(policy)
    if own is not None:
        sizes = own.num_players(), own.num_distinct_actions()
        if sizes != (game.num_players, game.num_actions):
            raise InputError(f"the policy is for {own}, not for {game.name}")
    if not game.tree:
        return BotStrategy(AnsweringBot("the policy", functools.partial(_itself, policy)))

    if own is None and not named and parse_name(game.name).is_python_file:
        raise InputError(
            "the policy does not know its game, whose file is run only if you name it: "
            "set the policy's attribute `game`, or give load_policy(policy, game) instead"
        )
    rules = playable(game, named).openspiel if own is None else own
    if is_simultaneous(rules):
        rules = pyspiel.convert_to_turn_based(rules)
    with game_errors(f"the policy is not for {game.name}"):
        rows = {
            key: _ask(policy, state, key)
            for key, state in _one_state_each(game.tree, rules, player)
        }
    try:
        return Table(table_from_rows(game.trees[player], player, rows))
    except InputError as error:
        raise InputError(f"the policy does not fit {game.name}: {error}") from None


def _itself(policy: ForeignPolicy, game: pyspiel.Game, player: int, seed: int) -> ForeignPolicy:
    return policy


def _ask(policy: ForeignPolicy, state: pyspiel.State, key: str) -> dict[str, float]:
    """The policy's answer for the player to move in a turn-based state, whose string is `key`."""
    player = state.current_player()
    try:
        return plain_row(ask_policy(policy, state))
    except Exception as error:
        raise InputError(
            f"the policy has no answer in player {player}'s information state {key!r}: "
            f"{describe_error(error)}"
        ) from error


def _one_state_each(
    game: CompiledTree, rules: pyspiel.Game, player: int
) -> Iterator[tuple[str, pyspiel.State]]:
    """Yield the string of each of the player's information states, with one state that is in it.

    The compiled tree says where those states are, so that only the paths to them are played.
    """
    histories = game.histories
    tree = game.trees[player]
    [decisions] = np.nonzero((histories.player == player) & (histories.num_children > 0))
    _, positions = np.unique(histories.index[decisions], return_index=True)
    chosen = decisions[positions]

    # Each history's children have consecutive numbers, and every history but the root is a child.
    by_first_child = np.argsort(histories.first_child, kind="stable")
    parent = np.append(0, np.repeat(by_first_child, histories.num_children[by_first_child]))
    on_a_path = np.zeros(len(parent), bool)
    frontier = chosen
    while len(frontier):
        on_a_path[frontier] = True
        frontier = parent[frontier]
        frontier = frontier[~on_a_path[frontier]]

    wanted = set(chosen.tolist())
    stack = [(0, rules.new_initial_state())]
    while stack:
        node, state = stack.pop()
        if state.is_chance_node():
            actions = [outcome for outcome, _ in state.chance_outcomes()]
        else:
            actions = state.legal_actions()
        if len(actions) != histories.num_children[node]:
            raise InputError(f"the policy is for {rules}, not for {game.name}")
        for child, action in enumerate(actions, start=histories.first_child[node]):
            if on_a_path[child]:
                stack.append((child, state.child(action)))
        if node in wanted:
            yield tree.infostates[tree.infostate_of[histories.index[node]]], state
