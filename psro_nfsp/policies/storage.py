"""Policy files: a JSON table, a blueprint, and an archive that keeps networks and mixtures."""

import json
import os
from pathlib import Path
from typing import Any

from psro_nfsp.common import archive
from psro_nfsp.common.errors import InputError, NewerFormatError
from psro_nfsp.common.files import read_json, write_atomically
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.factory import Simulator, open_game, open_stored
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.live import Game, enumerated
from psro_nfsp.policies.blueprint import SCHEMA, from_blueprint
from psro_nfsp.policies.growing_table import Lookup
from psro_nfsp.policies.mixed_heads import Heads
from psro_nfsp.policies.network import Network
from psro_nfsp.policies.policy import Mixture, Plan, Policy, Strategy, Table, Training
from psro_nfsp.policies.rows import table_from_rows

JSON_NAME, ARCHIVE_NAME = "policy.json", "policy.safetensors"
FORMAT = 1
MAX_JSON_BYTES = 2**30

_KINDS = {cls.__name__.lower(): cls for cls in (Table, Plan, Lookup, Network, Heads, Mixture)}


def load_policy(policy: str | os.PathLike[str], game: str | None = None) -> Policy:
    """Load a run folder's policy, a policy file, or the word "uniform".

    `game` is needed for "uniform"; otherwise it replaces the game that the file names.
    """
    return open_policy(policy, game and os.fspath(game))


def open_policy(
    policy: str | os.PathLike[str], game: str | Game | None, whole: bool = False
) -> Policy:
    """From a run folder, `whole` takes the networks, members and regrets instead of the table."""
    if policy == "uniform":
        if not game:
            raise InputError("the uniform policy needs a game: add --game GAME")
        return Policy.uniform(open_game(game) if isinstance(game, str) else game)
    path = Path(policy)
    if not path.is_dir():
        return (load_archive if path.suffix == ".safetensors" else _load_json)(path, game)
    table, parts = path / JSON_NAME, path / ARCHIVE_NAME
    if parts.exists() and (whole or not table.exists()):
        return load_archive(parts, game)
    if not table.exists():
        raise InputError(f"{policy} holds no {JSON_NAME} or {ARCHIVE_NAME}: is it a run folder?")
    if game and parts.exists():  # which has the fingerprint that the table lacks
        game = load_archive(parts, game).game.compiled
    return _load_json(table, game)


def to_json(policy: Policy) -> str:
    document = {"format": FORMAT, "game": policy.game.name, "players": policy.to_dict()}
    return json.dumps(document) + "\n"


def save_json(path: Path, policy: Policy) -> None:
    write_atomically(path, to_json(policy))


def save_archive(path: Path, policy: Policy) -> None:
    state = {
        "game": policy.game.name,
        "simulator": "auto" if policy.game.compiled else "live",
        "fingerprint": policy.game.fingerprint,
        "players": _stored(policy.strategies),
        "training": {name: _stored(value) for name, value in vars(policy.training).items()},
    }
    archive.save(path, "policy", FORMAT, state)


def _stored(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_stored, value))
    return strategy_to_state(value) if isinstance(value, Strategy) else value


def strategy_to_state(strategy: Strategy) -> archive.State:
    fields = strategy.state() if isinstance(strategy, Lookup) else vars(strategy)
    return {"kind": type(strategy).__name__.lower()} | {k: _stored(v) for k, v in fields.items()}


def strategy_from_state(state: Any) -> Any:
    if isinstance(state, list):
        return list(map(strategy_from_state, state))
    if not isinstance(state, dict):
        return state
    fields = {name: strategy_from_state(value) for name, value in state.items()}
    return _KINDS[fields.pop("kind")](**fields)


def _game(path: Path, stored: str, chosen: str | Game | None, simulator: Simulator) -> Game:
    if chosen:
        return open_game(chosen, simulator) if isinstance(chosen, str) else chosen
    try:
        return open_stored(stored, path.parent, simulator)
    except InputError as error:
        raise InputError(f"cannot open {path}: {error}") from None


def load_archive(path: Path, chosen: str | Game | None) -> Policy:
    state = archive.load(path, "policy", FORMAT)
    game = _game(path, state["game"], chosen, state["simulator"])
    refuse_other_game(str(path), state["fingerprint"], game)
    training = {name: strategy_from_state(value) for name, value in state["training"].items()}
    return Policy(game, strategy_from_state(state["players"]), Training(**training))


def _load_json(path: Path, chosen: str | Game | None) -> Policy:
    match document := read_json(path, "policy file", MAX_JSON_BYTES):
        case {"kind": "blueprint", "schema": int(version)} if version > SCHEMA:
            raise NewerFormatError(path, version, SCHEMA)
        case {"kind": "blueprint", "schema": 1, "game": str(name)}:
            simulator: Simulator = "live" if document.get("simulator") == "live" else "auto"
            return from_blueprint(path, document, _game(path, name, chosen, simulator))
        case {"format": int(version)} if version > FORMAT:
            raise NewerFormatError(path, version, FORMAT)
        case {"format": 1, "game": str(name), "players": list(players)}:
            advice = f"the table in {path} cannot fit it"
            game = enumerated(_game(path, name, chosen, "auto"), advice)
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
