"""The public functions `train` and `resume`.

Both check all that they can before Ray starts or anything is written.
"""

import logging
import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, overload

from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.files import user_path, write_atomically
from psro_nfsp.common.settings import Keys, dotted, merge, standard_keys
from psro_nfsp.games.factory import open_game, open_stored, poker_rules
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.game import Game
from psro_nfsp.games.names import read_as_stored
from psro_nfsp.games.objects import lasting_game_name
from psro_nfsp.policies.modules.names import (
    MLP,
    absolute_name,
    is_users_network,
    unnamed_network_error,
)
from psro_nfsp.runs import folder as run_folder
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.configuration.config import RunConfig, validate
from psro_nfsp.runs.configuration.dry_run import explain_resolution
from psro_nfsp.runs.configuration.files import read_config
from psro_nfsp.runs.configuration.named_files import with_files_beside
from psro_nfsp.runs.configuration.resolution import resolve
from psro_nfsp.runs.opening import name_again, name_policies, with_given_policies
from psro_nfsp.runs.result import RunResult
from psro_nfsp.runs.training.execution import execute
from psro_nfsp.runs.training.setup import set_up
from psro_nfsp.runs.upgrades.configs import stored_config

if TYPE_CHECKING:
    from psro_nfsp.policies.policy import Policy

logger = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]
ConfigLike = RunConfig | Mapping[str, object] | PathLike | None

_LIMIT_KEYS = {"episodes", "samples", "iterations", "minutes", "target"}
_CLUSTER_KEYS = {"workers", "address", "nodes", "nodes_timeout"}
_FILE_KEYS = {"game", "network"}  # these may only say where the same file is now
_CHANGEABLE_KEYS = (
    _LIMIT_KEYS
    | _CLUSTER_KEYS
    | _FILE_KEYS
    | {"device", "evaluate_every", "evaluation_share", "checkpoint_every", "snapshot_every"}
)


@overload
def train(
    config: ConfigLike = None,
    *,
    out: PathLike | None = None,
    progress: bool = True,
    dry_run: Literal[False] = False,
    **keys: object,
) -> RunResult: ...


@overload
def train(
    config: ConfigLike = None,
    *,
    out: PathLike | None = None,
    progress: bool = True,
    dry_run: Literal[True],
    **keys: object,
) -> None: ...


def train(
    config: ConfigLike = None,
    *,
    out: PathLike | None = None,
    progress: bool = True,
    dry_run: bool = False,
    **keys: object,
) -> RunResult | None:
    """Train a policy. `config` is a RunConfig, a dictionary or a YAML file, and `keys` override it.

        train(algorithm="psro", game="kuhn_poker", psro={"meta_solver": "nash"})

    The run is written to `out`, which must be new or empty; by default, a new folder under runs/.
    `game` may be a `pyspiel.Game`, and `init_from` a run, a policy file or a policy object.
    With `dry_run`, it only prints the keys that would be in effect, and the reason for each value,
    and trains for some seconds to estimate the time and the memory.
    """
    if isinstance(config, RunConfig):
        values = config.model_dump(exclude_unset=True)
    elif isinstance(config, str | os.PathLike):
        values = read_run_config(config)
    else:
        values = dict(config or {})
    # A policy is taken out before merging, which would mistake a table for a section of keys.
    init_from = keys.pop("init_from", values.pop("init_from", None))
    merged, named = name_policies(
        merge(standard_keys(RunConfig, values), standard_keys(RunConfig, keys))
    )
    merged["init_from"] = init_from
    return train_with(merged, named, out=out, progress=progress, dry_run=dry_run)


@overload
def train_with(
    keys: Keys, named: Mapping[str, object], *, out: PathLike | None, progress: bool
) -> RunResult: ...


@overload
def train_with(
    keys: Keys, named: Mapping[str, object], *, out: PathLike | None, progress: bool, dry_run: bool
) -> RunResult | None: ...


def train_with(
    keys: Keys,
    named: Mapping[str, object],
    *,
    out: PathLike | None,
    progress: bool,
    dry_run: bool = False,
) -> RunResult | None:
    """`named` says what each name in a list of policies stands for."""
    started = time.monotonic()
    merged = dict(keys)
    init_from = merged.pop("init_from", None)
    is_path = _is_stored_as_path(init_from, merged.get("network", MLP))
    if is_path and init_from is not None:
        merged["init_from"] = init_from
    run_config = validate(_with_game_name(merged))
    if out is not None:
        run_folder.refuse_if_used(user_path(out))
    game = open_game(run_config.game, run_config.simulator, run_config.input_version)
    game, given = with_given_policies(run_config, game, named, run_config.network)
    resolution = resolve(run_config, game)
    if dry_run:
        print(explain_resolution(resolution), flush=True)
        from psro_nfsp.runs.training.trial import describe_cost  # loads Numba

        print(f"# {describe_cost(run_config, resolution.config, game, given)}")
        return None
    run_config = resolution.config
    # The function `respond` chooses that algorithm's recipe, and its result says which.
    if len(run_config.settings.recipes) > 1 and run_config.algorithm != "respond":
        recipe = run_config.settings.recipe
        logger.info("The recipe is `%s`, because %s", recipe.name, resolution.why_this_recipe)
    if run_config.settings.recipe.can_be_sharded and "shards" not in merged and not game.tree:
        logger.info("shards is %d, because %s", run_config.shards, resolution.reasons["shards"])
    initial_policy = None
    if not is_path:
        # This loads Numba.
        from psro_nfsp.runs.warm_start.initial_policy import storable_policy, store_policy

        initial_policy = storable_policy(init_from, game, run_config)

    if out is None:
        folder = run_folder.default_folder(run_config.algorithm, game.name)
    else:
        folder = user_path(out)
    with run_folder.locked(folder):
        run_folder.refuse_if_used(folder)
        try:
            if initial_policy:
                store_policy(folder / run_folder.INITIAL_POLICY, initial_policy)
                run_config = _with_stored_policy(run_config, folder)
            return _start(folder, run_config, game, given, None, progress, started, named=True)
        except Exception:
            run_folder.discard_if_unstarted(folder)
            raise


def read_run_config(file: PathLike) -> Keys:
    """The keys of a user's config file, which may name files that lie beside it."""
    path = user_path(file)
    return with_files_beside(standard_keys(RunConfig, read_config(path)), path.parent)


def _is_stored_as_path(init_from: object, network: object) -> bool:
    """Whether the config can simply name the source. If not, the run keeps a copy of it."""
    if isinstance(init_from, RunResult) and init_from.named_network:
        return is_users_network(str(network))  # nothing else would name the source's network
    return init_from is None or isinstance(init_from, str | os.PathLike)


def _with_game_name(keys: Keys) -> Keys:
    """A config holds its game's name, but in Python the game may be given as an object."""
    if keys.get("game") is None:
        return keys
    return keys | {"game": lasting_game_name(keys["game"])}


def _with_stored_policy(config: RunConfig, folder: Path) -> RunConfig:
    """Point `init_from` at the run's own copy of its initial policy, if it has one."""
    path = folder.absolute() / run_folder.INITIAL_POLICY
    return config.model_copy(update={"init_from": str(path)}) if path.exists() else config


def resume(run: PathLike, *, progress: bool = True, bots: object = (), **keys: object) -> RunResult:
    """Continue a run from its last checkpoint, or extend a finished one.

    `keys` may change where the run executes and when it stops. Giving `episodes`, `samples` or
    `iterations`, which count from the run's start, or `minutes`, which count from now, replaces all
    the limits that it had. `game` says where the same game is now, if the run's own copy of a game
    file is lost. A user's `network` has to be named again, because a stored run executes nothing by
    itself. So do those of the user's `bots` that are not tables.
    """
    if isinstance(run, RunResult) and run.named_network:
        keys.setdefault("network", run.named_network)
    return resume_with(run, _with_game_name(keys), progress, bots)


def resume_with(run: PathLike, keys: Keys, progress: bool = True, bots: object = ()) -> RunResult:
    started = time.monotonic()
    folder = user_path(run)
    keys = standard_keys(RunConfig, keys)
    _refuse_fixed_keys(keys)
    if not (folder / run_folder.CONFIG).is_file():
        raise InputError(f"{folder} is not a run folder: it has no {run_folder.CONFIG}")

    with run_folder.locked(folder):
        checkpoint = Checkpoints(folder).latest()
        if checkpoint is None and any(folder.glob("policy.*")):
            raise InputError(
                f"{folder} has results but no checkpoint, so it cannot be continued; "
                f"`psro-nfsp train {folder / run_folder.CONFIG}` repeats it in a new folder, "
                "and runs any Python files that it names"
            )
        stored = read_config(folder / run_folder.CONFIG)
        named_network = keys.get("network")
        has_given_policies = any(folder.glob(run_folder.GIVEN_POLICY.format("*")))
        if has_given_policies and not is_users_network(stored.get("network", MLP)):
            keys.pop("network", None)  # it is an opponent's or a member's
        config = stored_config(_with_changes(stored, keys), checkpoint)
        if config.minutes and "minutes" in keys and checkpoint:
            minutes = config.minutes + checkpoint["wall_time"] / 60
            config = config.model_copy(update={"minutes": minutes})
        game_is_named = "game" in keys
        runs_users_network = (
            is_users_network(config.network) and config.settings.recipe.has_networks
        )
        if runs_users_network and "network" not in keys:
            raise InputError(f"cannot resume {folder}: {unnamed_network_error(config.network)}")
        if game_is_named:
            game = open_game(config.game, config.simulator, config.input_version)
        else:
            game = open_stored(config.game, folder, config.simulator, config.input_version)
        named = name_again(config, folder, bots)
        game, given = with_given_policies(config, game, named, named_network, folder)
        if checkpoint:
            config = continuing_config(config, game, checkpoint, keys)
        else:
            config = resolve(_with_stored_policy(config, folder), game).config
        return _start(
            folder, config, game, given, checkpoint, progress, started, named=game_is_named
        )


def _refuse_fixed_keys(keys: Keys) -> None:
    fixed_keys = keys.keys() - _CHANGEABLE_KEYS
    if not fixed_keys:
        return
    key = min(fixed_keys)
    if key in RunConfig.model_fields:
        whole_key = min(dotted({key: keys[key]}), default=key)
        raise InputError(f"{whole_key} cannot change in the middle of a run")
    raise InputError(unknown("key to resume with", key, _CHANGEABLE_KEYS))


def _with_changes(stored: Keys, changes: Keys) -> Keys:
    """The stored config, as a run resumes with it."""
    # The cluster that the run used may be gone. Only running without Ray is carried over.
    dropped = set(_CLUSTER_KEYS)
    ran_without_ray = str(stored.get("workers")) == "0" and not stored.get("address")
    if ran_without_ray and "address" not in changes:
        dropped.remove("workers")
    if changes.keys() & (_LIMIT_KEYS - {"target"}):
        dropped |= _LIMIT_KEYS
    if "game" in changes:
        changes = changes | {"game": read_as_stored(changes["game"], str(stored.get("game")))}
    return {key: value for key, value in stored.items() if key not in dropped} | changes


def continuing_config(config: RunConfig, game: Game, checkpoint: State, keys: Keys) -> RunConfig:
    """Resolve a stored config, or raise InputError if it cannot go on from the checkpoint.

    `keys` are those that the user has just changed.
    """
    config = resolve(config, game).config
    saved = stored_config(checkpoint["config"], checkpoint)
    networks = config.network, saved.network
    if networks[0] != networks[1] and not all(map(is_users_network, networks)):
        raise InputError("network cannot change in the middle of a run")
    current = config.to_dict()
    saved_keys = saved.to_dict()
    for key in sorted(current.keys() | saved_keys.keys()):
        if key not in _CHANGEABLE_KEYS and current.get(key) != saved_keys.get(key):
            raise InputError(
                f"`{key}` in {run_folder.CONFIG} has been edited since the last checkpoint, "
                "but it cannot change in the middle of a run"
            )
    refuse_other_game("the run", checkpoint["fingerprint"], game)

    iterations, episodes, samples = checkpoint["algorithm"]["counters"]
    for key, done in {"iterations": iterations, "episodes": episodes, "samples": samples}.items():
        if key in keys and current.get(key, done) < done:
            raise InputError(
                f"{key} is {current[key]:,}, but it counts from the run's start, "
                f"and the run is already at {done:,}"
            )
    return config


def _start(
    folder: Path,
    config: RunConfig,
    game: Game,
    given: "Sequence[Policy]",
    checkpoint: State | None,
    progress: bool,
    started: float,
    named: bool,
) -> RunResult:
    config_path = folder / run_folder.CONFIG
    previous_config = config_path.read_bytes() if config_path.exists() else None
    setup = set_up(folder, config, game, resuming=bool(checkpoint), named=named, given=given)
    logger.info(
        "%s %s (%s) on %s, in %s",
        "Resuming" if previous_config else "Training",
        config.algorithm,
        config.settings.describe(),
        game.name,
        folder,
    )
    logger.info("Using the %s simulator: %s", config.simulator, _describe_evaluation(config, game))
    if (poker := poker_rules(game)) and poker.bet_sizes:
        sizes = " or ".join(f"{size:g}" for size in poker.bet_sizes)
        logger.info(
            "A raise is %s times the pot, or all-in; bet_sizes is the game's parameter", sizes
        )
    try:
        result = execute(folder, setup, checkpoint, progress, started)
    except InputError:
        if previous_config:  # a request that is refused must leave the run as it was
            write_atomically(config_path, previous_config)
        raise
    if setup.architecture and is_users_network(config.network):
        return replace(result, named_network=absolute_name(config.network))
    return result


def _describe_evaluation(config: RunConfig, game: Game) -> str:
    if config.method == "none":
        return "no evaluation"
    if config.method == "exact" and game.tree:
        return f"{game.tree.num_infostates:,} information states, exact exploitability"
    share = (
        f" for about {config.evaluation_share:.0%} of the training"
        if config.evaluation_share
        else ""
    )
    if config.method == "approximate" and game.obstacle and game.solver and game.solver.enumerates:
        return f"approximate exploitability{share}, as {game.obstacle}"
    return f"{config.method} exploitability{share}"
