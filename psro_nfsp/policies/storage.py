"""The two policy files: a JSON table, and a safetensors file that keeps networks and mixtures."""

import json
import math
import os
import reprlib
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from psro_nfsp import archive
from psro_nfsp.arrays import Floats
from psro_nfsp.errors import InputError
from psro_nfsp.files import read_text, write_atomically
from psro_nfsp.games.compiled import CompiledGame, Seat
from psro_nfsp.games.live import Game, enumerated
from psro_nfsp.games.opening import Simulator, open_game, open_stored
from psro_nfsp.games.sequence_form import normalize
from psro_nfsp.policies.heads import Heads
from psro_nfsp.policies.lookup import Lookup
from psro_nfsp.policies.network import Network
from psro_nfsp.policies.policy import Mixture, Plan, Policy, Strategy, Table

JSON_NAME, ARCHIVE_NAME = "policy.json", "policy.safetensors"
FORMAT = 1
MAX_JSON_BYTES = 2**30

_KINDS = {cls.__name__.lower(): cls for cls in (Table, Plan, Lookup, Network, Heads, Mixture)}
_ROUNDING = 1e-3  # how far from 1 an information state's probabilities may sum


def load_policy(policy: str | os.PathLike[str], game: str | None = None) -> Policy:
    """Load a run folder's policy, a policy file, or the word "uniform".

    `game` is needed for "uniform"; otherwise it replaces the game that the file names.
    """
    if policy == "uniform":
        if game is None:
            raise InputError("the uniform policy needs a game: add --game GAME")
        return Policy.uniform(open_game(os.fspath(game)))
    path = Path(policy)
    if path.is_dir():
        path /= JSON_NAME if (path / JSON_NAME).exists() else ARCHIVE_NAME
        if not path.exists():
            raise InputError(
                f"{policy} holds no {JSON_NAME} or {ARCHIVE_NAME}: is it a run folder?"
            )
    load = _load_archive if path.suffix == ".safetensors" else _load_json
    return load(path, game)


def save_json(path: Path, policy: Policy) -> None:
    document = {"format": FORMAT, "game": policy.game.name, "players": policy.to_dict()}
    write_atomically(path, json.dumps(document) + "\n")


def save_archive(path: Path, policy: Policy) -> None:
    state = {
        "game": policy.game.name,
        "simulator": "auto" if policy.game.compiled else "live",
        "fingerprint": policy.game.fingerprint,
        "players": [strategy_to_state(strategy) for strategy in policy.strategies],
    }
    archive.save(path, "policy", FORMAT, state)


def strategy_to_state(strategy: Strategy) -> archive.State:
    def stored(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(stored, value))
        return strategy_to_state(value) if isinstance(value, Strategy) else value

    fields = strategy.state() if isinstance(strategy, Lookup) else vars(strategy)
    return {"kind": type(strategy).__name__.lower()} | {k: stored(v) for k, v in fields.items()}


def strategy_from_state(state: Any) -> Any:
    if isinstance(state, list):
        return list(map(strategy_from_state, state))
    if not isinstance(state, dict):
        return state
    fields = {name: strategy_from_state(value) for name, value in state.items()}
    return _KINDS[fields.pop("kind")](**fields)


def _game(path: Path, stored: str, chosen: str | None, simulator: Simulator = "auto") -> Game:
    if chosen:
        return open_game(os.fspath(chosen), simulator)
    try:
        return open_stored(stored, path.parent, simulator)
    except InputError as error:
        raise InputError(f"cannot open {path}: {error}") from None


def _load_archive(path: Path, game_name: str | None) -> Policy:
    state = archive.load(path, "policy", FORMAT)
    game = _game(path, state["game"], game_name, state["simulator"])
    if game.fingerprint != state["fingerprint"]:
        raise InputError(
            f"{path} was trained on {state['game']} with other information states "
            f"than {game.name} has"
        )
    return Policy(game, [strategy_from_state(saved) for saved in state["players"]])


def _load_json(path: Path, game_name: str | None) -> Policy:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(entries := dict(pairs)) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{path} repeats the key {key!r}")
        return entries

    try:
        document = json.loads(read_text(path, MAX_JSON_BYTES), object_pairs_hook=unique)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a policy file, or is cut short: {error}") from None
    match document:
        case {"format": int(version)} if version > FORMAT:
            raise archive.NewerFormatError(path, version, FORMAT)
        case {"format": 1, "game": str(name), "players": list(players)}:
            game = enumerated(_game(path, name, game_name), f"the table in {path} cannot fit it")
        case _:
            raise InputError(
                f'{path} is not a policy file: it needs "format", "game" and "players"'
            )
    try:
        return _from_players(game, players)
    except InputError as error:
        raise InputError(f"{path} does not fit {game.name}: {error}") from None


def _from_players(game: CompiledGame, players: list[Any]) -> Policy:
    if len(players) != game.num_players or not all(isinstance(p, dict) for p in players):
        raise InputError(f'"players" should hold one object for each of {game.num_players} players')
    return Policy(
        game, [Table(table_from_rows(game.seats[p], p, rows)) for p, rows in enumerate(players)]
    )


def table_from_rows(seat: Seat, player: int, rows: dict[str, Any]) -> Floats:
    for infostate in sorted(rows.keys() - set(seat.infostates)):
        raise InputError(f"player {player} has no information state {infostate!r}")
    table = np.zeros(seat.num_sequences)
    for row, infostate in enumerate(seat.infostates):
        where = f"player {player}'s information state {infostate!r}"
        if not isinstance(rows.get(infostate), dict):
            raise InputError(f"it has no probabilities for {where}")
        legal = {str(seat.actions[sequence]): sequence for sequence in seat.sequences(row)}
        for action, probability in rows[infostate].items():
            if type(probability) not in (int, float) or not 0 <= probability <= 1 + _ROUNDING:
                raise InputError(f"{reprlib.repr(probability)} is not a probability, in {where}")
            if action in legal:
                table[legal[action]] = probability
            elif probability:
                raise InputError(f"action {action} is not legal in {where}")
        if not math.isclose(total := sum(rows[infostate].values()), 1, abs_tol=_ROUNDING):
            raise InputError(f"the probabilities of {where} sum to {total:g}")
    return normalize(seat, table)
