"""A blueprint: one JSON document with a strategy, its regrets, and the game that it is for."""

import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import TypeGuard

import numpy as np

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.factory import SimulatorChoice
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.game import Game
from psro_nfsp.policies.policy import Policy, TrainingRecord
from psro_nfsp.policies.strategy import Strategy, Table
from psro_nfsp.policies.tables.coverage import warn_of_missing_states
from psro_nfsp.policies.tables.growing_table import GrowingTable
from psro_nfsp.policies.tables.rows import Rows, table_from_rows, unquoted

SCHEMA = 1


def stored_simulator(game: Game) -> SimulatorChoice:
    """The simulator with which a policy file should open this game again."""
    return "auto" if game.tree else "live"


def to_blueprint(policy: Policy, exploitability: float | None) -> dict[str, object]:
    """`exploitability` is the exact figure, if there is one."""
    regrets = None
    if policy.training.regrets:
        regrets = [_nonzero_rows(table) for table in policy.training.regrets]
    return {
        "kind": "blueprint",
        "schema": SCHEMA,
        "game": policy.game.name,
        "simulator": stored_simulator(policy.game),
        "fingerprint": policy.game.fingerprint,
        "iterations": policy.training.iterations,
        "exploitability": exploitability,
        "method": None if exploitability is None else "exact",
        "strategy": _strategy_rows(policy),
        "regrets": regrets,
    }


def _strategy_rows(policy: Policy) -> list[Rows]:
    if policy.game.tree:
        return policy.to_dict()
    tables = [strategy for strategy in policy.strategies if isinstance(strategy, GrowingTable)]
    if not tables:
        raise InputError(
            f"a blueprint is a table, and {policy.game.name} is too large for one: use onnx"
        )
    return [_nonzero_rows(table.normalized()) for table in tables]


def _nonzero_rows(table: GrowingTable) -> Rows:
    return {
        key: {int(action): float(weights[action]) for action in np.flatnonzero(weights)}
        for key, weights in zip(table.infostates, table.weights, strict=True)
    }


def from_blueprint(path: Path, document: Mapping[object, object], game: Game) -> Policy:
    fingerprint = document.get("fingerprint")
    if not isinstance(fingerprint, dict):
        raise InputError(f"{path} is not a whole blueprint: it has no fingerprint")
    refuse_other_game(str(path), fingerprint, game)

    strategy_rows = document.get("strategy")
    regret_rows = document.get("regrets")
    incomplete = InputError(f"{path} should have a strategy, and any regrets, for each player")
    if not _has_rows_for_each_player(strategy_rows, game):
        raise incomplete
    if regret_rows is not None and not _has_rows_for_each_player(regret_rows, game):
        raise incomplete
    iterations = _read_iterations(path, unquoted(document.get("iterations")))

    try:
        strategies = [
            _read_strategy(game, player, rows) for player, rows in enumerate(strategy_rows)
        ]
        regrets = None
        if regret_rows is not None:
            regrets = [_read_weights(game, rows) for rows in regret_rows]
    except InputError as error:
        raise InputError(f"{path} does not fit {game.name}: {error}") from None
    for player, strategy in enumerate(strategies):
        if isinstance(strategy, GrowingTable):
            warn_of_missing_states(strategy, game, player)
    return Policy(game, strategies, TrainingRecord(iterations, regrets))


def _has_rows_for_each_player(value: object, game: Game) -> TypeGuard[list[dict[str, object]]]:
    return (
        isinstance(value, list)
        and len(value) == game.num_players
        and all(isinstance(rows, dict) for rows in value)
    )


def _read_iterations(path: Path, value: object) -> int | None:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value is None or (type(value) is int and 0 <= value < 2**53):
        return value
    raise InputError(f"{path} has {reprlib.repr(value)} for its count of iterations")


def _read_strategy(game: Game, player: int, rows: dict[str, object]) -> Strategy:
    if game.tree:
        return Table(table_from_rows(game.trees[player], player, rows))
    return _read_weights(game, rows)


def _read_weights(game: Game, rows: dict[str, object]) -> GrowingTable:
    weights = np.zeros((len(rows), game.num_actions))
    action_ids = {str(action): action for action in range(game.num_actions)}
    for number, (key, row) in enumerate(rows.items()):
        problem = f"the row of {key!r} should map action ids to numbers"
        if not isinstance(row, dict):
            raise InputError(problem)
        for action, written in row.items():
            value = unquoted(written)
            is_number = type(value) in (int, float) and abs(value) < 1e300
            if action not in action_ids or not is_number:
                raise InputError(problem)
            weights[number, action_ids[action]] = value
    return GrowingTable(list(rows), weights)
