"""Policy files: a JSON table, a blueprint, and an archive that keeps networks and mixtures."""

import json
import logging
import os
from pathlib import Path

import numpy as np

from psro_nfsp.common import archive
from psro_nfsp.common.errors import InputError, NewerFormatError
from psro_nfsp.common.files import read_json, user_path, write_atomically
from psro_nfsp.common.spelling import respell
from psro_nfsp.games.factory import (
    SimulatorChoice,
    fastest_form,
    open_game,
    open_stored,
    tabular_form,
)
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.game import Game
from psro_nfsp.games.inputs import LATEST_INPUTS, InputVersion
from psro_nfsp.games.names import read_as_stored
from psro_nfsp.games.objects import GameLike, game_name
from psro_nfsp.policies.adapters.conversion import convert_policy, open_bot
from psro_nfsp.policies.bots.builtin import builtin_names
from psro_nfsp.policies.bots.names import BUILTIN_PREFIX, is_bot_name
from psro_nfsp.policies.files.blueprint import SCHEMA, from_blueprint, stored_simulator
from psro_nfsp.policies.files.serialization import (
    strategy_from_state,
    strategy_to_state,
)
from psro_nfsp.policies.files.upgrade import upgrade_policy
from psro_nfsp.policies.modules.module_class import ModuleClass
from psro_nfsp.policies.modules.names import is_users_network
from psro_nfsp.policies.policy import Policy, TrainingRecord
from psro_nfsp.policies.tables.growing_table import GrowingTable
from psro_nfsp.policies.tables.rows import table_from_rows, unquoted
from psro_nfsp.policies.two_heads.state import heads_from_state

logger = logging.getLogger(__name__)

JSON_NAME = "policy.json"
ARCHIVE_NAME = "policy.safetensors"
SNAPSHOTS = "snapshots"  # the folder of a run's earlier policies
FORMAT = 1
JOINT_FORMAT = 2  # of an archive with a shared draw, which earlier releases would silently drop
MAX_JSON_BYTES = 2**30
_ROUNDING = 1e-4  # by which a network's probabilities may differ on another processor


def load_policy(
    policy: object, game: GameLike | None = None, *, network: str | None = None
) -> Policy:
    """Load a run's policy, a policy file, "uniform", a bot, an OpenSpiel policy or a table.

    `game` is needed if the policy names none. Otherwise it replaces the game that a file names.
    If the policy was trained with a user's network, `network` has to name it, as FILE.py:Class.
    """
    return open_policy(policy, optional_name(game), network=network, keeps_draw=True)


def optional_name(game: GameLike | None) -> str | None:
    """The name of the game that the user gave beside a policy, if any."""
    return game_name(game) if game else None


def open_policy(
    policy: object,
    game: str | Game | None,
    whole: bool = False,
    network: str | None = None,
    keeps_draw: bool = False,
) -> Policy:
    """What `load_policy` does, for a game that may be open already.

    A run folder gives its table or, with `whole`, its networks, members and regrets. If the
    table has been edited or replaced, it is the run's policy in either case.
    A joint policy loses its shared draw, with a warning, unless the caller `keeps_draw`.
    """
    opened = _open(policy, game, whole, network)
    if opened.correlation is None or keeps_draw:
        return opened
    logger.warning(
        "%s is a joint policy, but this needs independent players. So each draws its member alone, "
        "and together they may be far from an equilibrium",
        os.fspath(policy) if isinstance(policy, str | os.PathLike) else "this",
    )
    return opened.marginals()


def _open(policy: object, game: str | Game | None, whole: bool, network: str | None) -> Policy:
    if not isinstance(policy, str | os.PathLike):
        return convert_policy(policy, game)
    if is_bot_name(policy):
        return open_bot(str(policy), game)
    if is_uniform(policy):
        if not game:
            raise InputError("the uniform policy needs a game: add --game GAME")
        return Policy.uniform(open_game(game) if isinstance(game, str) else game)

    path = user_path(policy)
    if not path.exists() and policy in builtin_names():
        raise InputError(f"there is no file {policy} (did you mean {BUILTIN_PREFIX}{policy}?)")
    network = network or getattr(policy, "named_network", None)  # which a run's result may have
    if not path.is_dir():
        if path.suffix == ".safetensors":
            return load_archive(path, game, network)
        if path.suffix.lower() == ".py":
            raise InputError(f"say which bot in {path} is meant, as in {path}:name")
        return _load_json(path, game)

    has_table = (path / JSON_NAME).exists()
    has_archive = (path / ARCHIVE_NAME).exists()
    if path.name == SNAPSHOTS and not has_table and not has_archive:
        raise InputError(f"{path} holds several policies: name one of its files")
    if not has_table and not has_archive:
        raise InputError(f"{path} holds no {JSON_NAME} or {ARCHIVE_NAME}: is it a run folder?")
    if not has_table:
        return load_archive(path / ARCHIVE_NAME, game, network)
    table = _load_table_of_run(path, game)
    if not (whole and has_archive):
        return table

    trained = load_archive(path / ARCHIVE_NAME, game, network)
    if _play_alike(table, trained):
        return trained
    logger.warning(
        "%s and %s differ in %s. The table in %s is used; name %s for the policy as it was trained",
        *(JSON_NAME, ARCHIVE_NAME, path, JSON_NAME, path / ARCHIVE_NAME),
    )
    return table


def is_uniform(policy: object) -> bool:
    """Whether a policy is given by the word "uniform". A folder called "Uniform" comes first."""
    if not isinstance(policy, str) or policy.lower() != "uniform":
        return False
    return policy == "uniform" or not os.path.exists(policy)


def _load_table_of_run(folder: Path, game: str | Game | None) -> Policy:
    archive_path = folder / ARCHIVE_NAME
    if game and archive_path.exists():  # only the archive has a fingerprint to check the game by
        checked = _game_of_archive(archive_path, _read_archive(archive_path), game)
        game = checked if checked.tree else None
    return _load_json(folder / JSON_NAME, game)


def _play_alike(table: Policy, trained: Policy) -> bool:
    try:
        refuse_other_game("the table", table.game.fingerprint, trained.game)
    except InputError:
        return False
    pairs = zip(table.tables(), trained.tables(), strict=True)
    return all(np.allclose(first, second, rtol=0, atol=_ROUNDING) for first, second in pairs)


def to_json(policy: Policy) -> str:
    document = {"format": FORMAT, "game": policy.game.name, "players": policy.to_dict()}
    return json.dumps(document) + "\n"


def save_json(path: Path, policy: Policy) -> None:
    write_atomically(path, to_json(policy))


def save_archive(path: Path, policy: Policy) -> None:
    record = policy.training
    training: archive.State = {"iterations": record.iterations, "regrets": None, "heads": None}
    if record.regrets:
        training["regrets"] = [strategy_to_state(regrets) for regrets in record.regrets]
    if record.heads:
        training["heads"] = [strategy_to_state(heads) for heads in record.heads]
    if record.distilled_from:
        training["distilled_from"] = record.distilled_from
    state = {
        "game": policy.game.name,
        "simulator": stored_simulator(policy.game),
        "fingerprint": policy.game.fingerprint,
        "input_version": policy.game.encoder.version,
        "players": [strategy_to_state(strategy) for strategy in policy.strategies],
        "training": training,
    }
    if policy.correlation is None:
        archive.save(path, "policy", FORMAT, state)
    else:
        archive.save(path, "policy", JOINT_FORMAT, state | {"correlation": policy.correlation})


def new_archive_path(file: str | os.PathLike[str]) -> Path:
    """Check a file that the user has chosen, before the work of making its policy."""
    path = user_path(file)
    if path.suffix != ".safetensors":
        raise InputError(f"{path} should end in .safetensors, by which a policy file is recognised")
    if path.exists():
        raise InputError(f"{path} already exists and is never overwritten: choose another file")
    return path


def save_new_archive(path: Path, policy: Policy) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        save_archive(path, policy)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def named_class(network: str | None) -> ModuleClass | None:
    """The class of the network that the user has named, if it is one of their own."""
    return ModuleClass.named(network) if network and is_users_network(network) else None


def load_archive(path: Path, chosen_game: str | Game | None, network: str | None = None) -> Policy:
    state = _read_archive(path)
    game = _game_of_archive(path, state, chosen_game)
    named = named_class(network)

    training = state["training"]
    regrets = heads = None
    if training["regrets"]:
        regrets = [GrowingTable.from_state(saved) for saved in training["regrets"]]
    try:
        if training["heads"]:
            heads = [heads_from_state(saved, named) for saved in training["heads"]]
        strategies = [strategy_from_state(saved, named) for saved in state["players"]]
    except InputError as error:
        raise InputError(f"cannot open {path}: {error}") from None
    distilled_from = tuple(training["distilled_from"]) or None
    record = TrainingRecord(training["iterations"], regrets, heads, distilled_from)
    return Policy(game, strategies, record, state["correlation"])


def _read_archive(path: Path) -> archive.State:
    return upgrade_policy(archive.load(path, "policy", JOINT_FORMAT))


def _game_of_archive(path: Path, state: archive.State, chosen_game: str | Game | None) -> Game:
    input_version = state["input_version"]
    game = _open_game_of(path, state["game"], chosen_game, state["simulator"], input_version)
    refuse_other_game(str(path), state["fingerprint"], game)
    return game


def _open_game_of(
    path: Path,
    stored_name: str,
    chosen_game: str | Game | None,
    simulator: SimulatorChoice,
    input_version: InputVersion = LATEST_INPUTS,
) -> Game:
    """The game that the user chose or, if there is none, the one that the file names.

    Only networks depend on the version of its inputs.
    """
    if isinstance(chosen_game, str):
        chosen_game = read_as_stored(chosen_game, stored_name)
    stored_name = read_as_stored(stored_name, stored_name)
    if isinstance(chosen_game, Game):
        if chosen_game.encoder.version == input_version:
            return chosen_game
        if chosen_game.stored_in:  # so its name does not come from the user
            stored = open_stored(chosen_game.name, chosen_game.stored_in, simulator, input_version)
            return fastest_form(stored)
        chosen_game = chosen_game.name
    if chosen_game:
        return fastest_form(open_game(chosen_game, simulator, input_version))
    try:
        folder = (
            path.absolute().parents[1] if path.absolute().parent.name == SNAPSHOTS else path.parent
        )
        return fastest_form(open_stored(stored_name, folder, simulator, input_version))
    except InputError as error:
        raise InputError(f"cannot open {path}: {error}") from None


def _load_json(path: Path, chosen_game: str | Game | None) -> Policy:
    contents = read_json(path, "policy file", MAX_JSON_BYTES)
    if isinstance(contents, dict):
        for key in contents.keys() & {"format", "schema"}:
            contents[key] = unquoted(contents[key])
        contents["kind"] = respell(contents.get("kind"), ["blueprint"])
    match contents:
        case {"kind": "blueprint", "schema": int(version)} if version > SCHEMA:
            raise NewerFormatError(path, version, SCHEMA)
        case {"kind": "blueprint", "schema": 1, "game": str(name), **document}:
            simulator: SimulatorChoice = "live" if document.get("simulator") == "live" else "auto"
            return from_blueprint(path, document, _open_game_of(path, name, chosen_game, simulator))
        case {"format": int(version)} if version > FORMAT:
            raise NewerFormatError(path, version, FORMAT)
        case {"format": 1, "game": str(name), "players": list(players)}:
            game = _open_game_of(path, name, chosen_game, "auto")
            game.require_tree(f"the table in {path} cannot fit it")
            try:
                return _policy_from_rows(tabular_form(game), players)
            except InputError as error:
                raise InputError(f"{path} does not fit {game.name}: {error}") from None
        case {"strategy": _}:
            raise InputError(f'{path} is not a blueprint: check its "kind", "schema" and "game"')
    raise InputError(f'{path} is not a policy file: it needs "format", "game" and "players"')


def _policy_from_rows(game: Game, players: list[dict[str, object]]) -> Policy:
    if len(players) != game.num_players or not all(isinstance(rows, dict) for rows in players):
        raise InputError(f'"players" should hold one object for each of {game.num_players} players')
    tables = [
        table_from_rows(game.trees[player], player, rows) for player, rows in enumerate(players)
    ]
    return Policy.from_tables(game, tables)
