"""A blueprint: one JSON document with a strategy, its regrets, and the game that it is for."""

import reprlib
from pathlib import Path
from typing import Any

import numpy as np

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.live import Game
from psro_nfsp.policies.growing_table import Lookup
from psro_nfsp.policies.policy import Policy, Strategy, Table, Training
from psro_nfsp.policies.rows import Rows, table_from_rows

SCHEMA = 1


def to_blueprint(policy: Policy, exploitability: float | None) -> dict[str, Any]:
    game, training = policy.game, policy.training
    if game.compiled:
        strategy = policy.to_dict()
    elif lookups := [own for own in policy.strategies if isinstance(own, Lookup)]:
        strategy = [_visited(own.normalized()) for own in lookups]
    else:
        raise InputError(f"a blueprint is a table, and {game.name} is too large for one: use onnx")
    return {
        "kind": "blueprint",
        "schema": SCHEMA,
        "game": game.name,
        "simulator": "auto" if game.compiled else "live",
        "fingerprint": game.fingerprint,
        "iterations": training.iterations,
        "exploitability": exploitability,
        "method": None if exploitability is None else "exact",
        "strategy": strategy,
        "regrets": training.regrets and [_visited(own) for own in training.regrets],
    }


def _visited(lookup: Lookup) -> Rows:
    return {
        key: {int(action): float(weights[action]) for action in np.flatnonzero(weights)}
        for key, weights in zip(lookup.infostates, lookup.weights, strict=False)
    }


def from_blueprint(path: Path, document: dict[str, Any], game: Game) -> Policy:
    def per_player(value: Any) -> bool:
        return isinstance(value, list) and [*map(type, value)] == [dict] * game.num_players

    if not isinstance(document.get("fingerprint"), dict):
        raise InputError(f"{path} is not a whole blueprint: it has no fingerprint")
    refuse_other_game(str(path), document["fingerprint"], game)
    strategy, regrets, iterations = map(document.get, ("strategy", "regrets", "iterations"))
    if not (per_player(strategy) and (regrets is None or per_player(regrets))):
        raise InputError(f"{path} should have a strategy, and any regrets, for each player")
    if isinstance(iterations, float) and iterations.is_integer():
        iterations = int(iterations)
    if not (iterations is None or (type(iterations) is int and 0 <= iterations < 2**53)):
        raise InputError(f"{path} has {reprlib.repr(iterations)} for its count of iterations")
    try:
        strategies = [_strategy(game, p, rows) for p, rows in enumerate(strategy or [])]
        found = [_lookup(game, rows) for rows in regrets] if regrets else None
    except InputError as error:
        raise InputError(f"{path} does not fit {game.name}: {error}") from None
    return Policy(game, strategies, Training(iterations, regrets=found))


def _strategy(game: Game, player: int, rows: dict[str, Any]) -> Strategy:
    if game.compiled:
        return Table(table_from_rows(game.compiled.seats[player], player, rows))
    return _lookup(game, rows)


def _lookup(game: Game, rows: dict[str, Any]) -> Lookup:
    weights = np.zeros((len(rows), game.num_actions))
    actions = {str(action): action for action in range(game.num_actions)}
    for own, (infostate, row) in zip(weights, rows.items(), strict=True):
        for action, value in row.items() if isinstance(row, dict) else [("", 0)]:
            if action not in actions or type(value) not in (int, float) or not abs(value) < 1e300:
                raise InputError(f"the row of {infostate!r} should map action ids to numbers")
            own[actions[action]] = value
    return Lookup(list(rows), weights)
