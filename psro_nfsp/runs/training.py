"""`train` and `resume`. Both check all they can before Ray starts or anything is written."""

import logging
import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import InputError, RunError, unknown
from psro_nfsp.common.files import write_atomically
from psro_nfsp.common.settings import merge
from psro_nfsp.games.factory import open_game, open_stored
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.live import Game, LiveGame
from psro_nfsp.runs import folder as run_folder
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.config import RunConfig, complete, validate
from psro_nfsp.runs.config_file import read_config
from psro_nfsp.runs.setup import set_up

if TYPE_CHECKING:
    from psro_nfsp.runs.recorder import RunResult

logger = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]

_LIMITS = {"episodes", "iterations", "target"}
_PLACE = {"workers", "address", "nodes", "nodes_timeout"}
_CHANGEABLE = _LIMITS | _PLACE | {"game", "device", "evaluate_every", "checkpoint_every"}


def train(
    config: RunConfig | Mapping[str, Any] | PathLike | None = None,
    *,
    out: PathLike | None = None,
    progress: bool = True,
    **keys: Any,
) -> "RunResult":
    """Train as a config, a dictionary or a YAML file says, with `keys` laid over it.

        train(algorithm="psro", game="kuhn_poker", psro={"meta_solver": "nash"})

    The run is written to `out`, which must be new or empty; by default, a new folder under runs/.
    """
    started = time.monotonic()
    if isinstance(config, RunConfig):
        values = config.model_dump(exclude_unset=True)
    elif isinstance(config, str | os.PathLike):
        values = read_config(Path(config))
    else:
        values = dict(config or {})
    chosen = validate(merge(values, keys))
    if out is not None:
        run_folder.refuse_if_used(Path(out))
    game = open_game(chosen.game, chosen.simulator)
    chosen = complete(chosen, game)

    folder = run_folder.default_folder(chosen.algorithm, game.name) if out is None else Path(out)
    with run_folder.locked(folder):
        run_folder.refuse_if_used(folder)
        try:
            return _execute(folder, chosen, game, None, progress, started, named=True)
        except (InputError, RunError):
            run_folder.discard_if_unstarted(folder)
            raise


def resume(run: PathLike, *, progress: bool = True, **keys: Any) -> "RunResult":
    """Continue a run from its last checkpoint, or extend a finished one.

    `keys` may change where the run executes and when it stops. Giving `episodes` or
    `iterations`, which count from the run's start, replaces all the limits that it had. `game`
    says where the same game is now, if the run's own copy of a game file is lost.
    """
    return resume_with(Path(run), keys, progress)


def resume_with(folder: Path, keys: dict[str, Any], progress: bool = True) -> "RunResult":
    started = time.monotonic()
    for key in sorted(keys.keys() - _CHANGEABLE):
        if key in RunConfig.model_fields:
            raise InputError(f"{key} cannot change in the middle of a run")
        raise InputError(unknown("key to resume with", key, _CHANGEABLE))
    if not (folder / run_folder.CONFIG).is_file():
        raise InputError(f"{folder} is not a run folder: it has no {run_folder.CONFIG}")

    with run_folder.locked(folder):
        saved = Checkpoints(folder).latest()
        if saved is None and any(folder.glob("policy.*")):
            raise InputError(
                f"{folder} has results but no checkpoint, so it cannot be continued; "
                f"`psro-nfsp train {folder / run_folder.CONFIG}` repeats it in a new folder"
            )
        values = read_config(folder / run_folder.CONFIG)
        config = validate(_with_changes(values, keys))
        if "game" in keys:
            game = open_game(config.game, config.simulator)
        else:
            game = open_stored(config.game, folder, config.simulator)
        config = complete(config, game)
        if saved:
            check_continues(config, game, saved, keys)
        return _execute(folder, config, game, saved, progress, started, "game" in keys)


def _with_changes(values: dict[str, Any], keys: dict[str, Any]) -> dict[str, Any]:
    """The cluster that a run used may be gone, so where it ran is not carried over."""
    dropped = _PLACE - {"workers"}
    if values.get("address") or "address" in keys or str(values.get("workers")) != "0":
        dropped = _PLACE
    if keys.keys() & {"episodes", "iterations"}:
        dropped = dropped | _LIMITS
    return {key: value for key, value in values.items() if key not in dropped} | keys


def check_continues(config: RunConfig, game: Game, saved: State, keys: dict[str, Any]) -> None:
    now, then = config.to_dict(), validate(saved["config"]).to_dict()
    for key in now:
        if key not in _CHANGEABLE and now[key] != then.get(key):
            raise InputError(
                f"`{key}` in {run_folder.CONFIG} has been edited since the last checkpoint, "
                "but it cannot change in the middle of a run"
            )
    refuse_other_game("the run", saved["fingerprint"], game)
    iteration, episodes, _ = saved["algorithm"]["counters"]
    for key, done in ("iterations", iteration), ("episodes", episodes):
        if key in keys and (now[key] or done) < done:
            raise InputError(
                f"{key} is {now[key]:,}, but it counts from the run's start, "
                f"and the run is already at {done:,}"
            )


def _execute(
    folder: Path,
    config: RunConfig,
    game: Game,
    saved: State | None,
    progress: bool,
    started: float,
    named: bool,
) -> "RunResult":
    path = folder / run_folder.CONFIG
    before = path.read_bytes() if path.exists() else None
    setup = set_up(folder, config, game, bool(saved), named)
    logger.info(
        "%s %s (%s) on %s, in %s",
        "Resuming" if before else "Training",
        config.algorithm,
        config.settings.describe(),
        game.name,
        folder,
    )
    if game.compiled:
        why = f"{game.compiled.num_infostates:,} information states, exact exploitability"
    else:
        assert isinstance(game, LiveGame)
        why = f"approximate exploitability, as {game.obstacle}"
    logger.info("Using the %s simulator: %s", config.simulator, why)

    from psro_nfsp.runs.loop import Run  # slow to import, so not before the input is checked

    try:
        return Run(folder, setup, progress, started).execute(saved)
    except InputError:
        if before:
            write_atomically(path, before)
        raise
