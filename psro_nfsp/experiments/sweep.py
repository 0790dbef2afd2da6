"""Runs a sweep: games x variants x seeds, each an ordinary run in one process."""

import functools
import logging
import os
import time
import traceback
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.common.files import remove_partial_files, user_path, write_atomically
from psro_nfsp.common.spelling import respell
from psro_nfsp.distributed.startup import open_placement
from psro_nfsp.experiments.manifest import MANIFEST, write_manifest
from psro_nfsp.experiments.sweep_file import PlannedRun, read_sweep
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.game import Game
from psro_nfsp.games.names import read_as_stored
from psro_nfsp.runs import folder as run_folder
from psro_nfsp.runs.api import continuing_config
from psro_nfsp.runs.checkpoints import Checkpoints, is_shard_file
from psro_nfsp.runs.configuration.config import RunConfig, validate
from psro_nfsp.runs.configuration.files import read_config
from psro_nfsp.runs.configuration.resolution import resolve
from psro_nfsp.runs.opening import name_policies, with_given_policies
from psro_nfsp.runs.result import RunResult
from psro_nfsp.runs.training.execution import execute
from psro_nfsp.runs.training.setup import Setup, set_up
from psro_nfsp.runs.upgrades.configs import stored_config

if TYPE_CHECKING:
    from collections.abc import Sequence

    from psro_nfsp.distributed.jobs import JobResult, Work
    from psro_nfsp.policies.policy import Policy

logger = logging.getLogger(__name__)

ERROR_FILE = "error.txt"  # in the folder of a run that failed
_MAX_LOSSES = 4  # a run fails once its process is lost this often without gaining a checkpoint


@dataclass(frozen=True)
class SweepResult:
    """It is path-like, so `report` takes it."""

    folder: Path
    runs: dict[tuple[str, str, int], RunResult]  # those that finished, by game, variant and seed
    errors: dict[str, str]  # of those that failed, by their folders within the sweep's

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        counts = f"{len(self.runs)} runs finished and {len(self.errors)} failed"
        return f"<SweepResult: {counts}, in {self.folder}>"


def sweep(
    config: Mapping[str, object] | str | os.PathLike[str],
    out: str | os.PathLike[str],
    workers: int | str | None = None,
    address: str | None = None,
) -> SweepResult:
    """Run what is not finished yet of a sweep file, or of a dictionary with the same keys.

    `workers` limits how many runs execute at once. With 0, they run in turn in this process.
    A run that fails does not stop the others, and is listed in the result's `errors`.
    """
    # These two are checked as the config keys of the same names are.
    cluster = validate({"game": "", "workers": workers, "address": address})
    sweep_file, runs = read_sweep(config)
    out = user_path(out)
    scheduler = _Scheduler(out, runs)
    if not (out / MANIFEST).exists():
        run_folder.refuse_if_used(out)
    with run_folder.locked(out):
        write_manifest(out, sweep_file, runs, scheduler.games)
        logger.info("%d of %d runs are still to do, in %s", len(scheduler.waiting), len(runs), out)
        try:
            if cluster.workers == 0:
                scheduler.run_here()
            elif scheduler.waiting:
                modules = [__name__, "psro_nfsp.runs.training.loop", "torch"]
                with open_placement(workers=None, address=cluster.address, modules=modules):
                    scheduler.run_on_ray(max_jobs=cluster.workers)
        except KeyboardInterrupt:
            logger.warning("the sweep was stopped. The same command continues it.")
            raise
        except OSError as error:
            raise RunError(f"cannot write to {out}: {error.strerror or error}") from error
    finished = {
        (run.game, run.variant, run.seed): RunResult.read(out / run.folder)
        for run in runs
        if run.folder not in scheduler.errors
    }
    return SweepResult(out, finished, scheduler.errors)


class _Scheduler:
    """Executes the unfinished runs of a sweep, each warm start after the run that it starts from.

    Creating it checks every config, before anything is written.
    """

    def __init__(self, out: Path, runs: list[PlannedRun]) -> None:
        self.out = out
        self.open_game = functools.cache(open_game)
        self.games = self._check_configs(runs)
        self.waiting = [run for run in runs if not self._is_finished(run.folder)]
        self.num_runs = len(runs)
        self.num_ended = len(runs) - len(self.waiting)
        self.errors: dict[str, str] = {}  # by the run's folder
        # How often a run's process has been lost, by the run's folder and its checkpoints then.
        self.losses: Counter[tuple[str, frozenset[Path]]] = Counter()

    def run_here(self) -> None:
        """Execute the runs one after another in this process."""
        while run := self._take_ready_run():
            work = self._prepare(run)
            if work is not None:
                error = work(self.out / run.folder)
                self._record_end(run, error)

    def run_on_ray(self, max_jobs: int | None) -> None:
        """Execute the runs side by side, as jobs on the Ray cluster."""
        from psro_nfsp.distributed.jobs import Jobs

        jobs = Jobs(max_jobs, _copy_rank, _is_log)
        started: dict[Path, PlannedRun] = {}
        try:
            while self.waiting or jobs.running:
                jobs.expect(len(self.waiting), sum(map(_uses_gpu, self.waiting)))
                while jobs.has_room():
                    run = self._take_ready_run()
                    if run is None:
                        break
                    uses_gpu = _uses_gpu(run) and jobs.has_gpus()
                    work = self._prepare(run)
                    if work is not None:
                        folder = self.out / run.folder
                        started[folder] = run
                        jobs.start(folder, work, gpus=1 if uses_gpu else 0)
                for folder, result in jobs.poll():
                    self._retry_or_end(started[folder], result)
        finally:
            jobs.close()

    def _check_configs(self, runs: list[PlannedRun]) -> dict[str, Game]:
        """Check one seed of each variant on each game, and return the games by name."""
        games = {}
        for run in runs:
            if run.seed != runs[0].seed:
                continue
            try:
                _, game, _ = self._open(run)
            except InputError as error:
                raise InputError(f"{run.variant} on {run.game}: {error}") from None
            games[run.game] = game
        return games

    def _open(self, run: PlannedRun) -> "tuple[RunConfig, Game, Sequence[Policy]]":
        # Lower bounds can be compared only if they have had the same budget.
        keys = {"evaluation_share": None} | run.keys | {"workers": 0}
        if run.source_folder is not None:
            keys["init_from"] = self.out / run.source_folder
        keys, named = name_policies(keys)
        config = validate(keys)
        game = self.open_game(config.game, config.simulator, config.input_version)
        game, given = with_given_policies(
            config, game, named, config.network, self.out / run.folder
        )
        return resolve(config, game, cpus=1).config, game, given

    def _is_finished(self, folder: str) -> bool:
        return (self.out / folder / run_folder.SUMMARY).exists()

    def _take_ready_run(self) -> PlannedRun | None:
        """Remove and return the first waiting run whose source, if it has one, has ended."""
        for run in self.waiting:
            source = run.source_folder
            if source is None or self._is_finished(source) or source in self.errors:
                self.waiting.remove(run)
                return run
        return None

    def _prepare(self, run: PlannedRun) -> "Work | None":
        """Set up a run's folder, and return a function that does what is left of the run.

        A run that cannot start is recorded as failed, and None is returned.
        """
        folder = self.out / run.folder
        folder.mkdir(parents=True, exist_ok=True)
        (folder / ERROR_FILE).unlink(missing_ok=True)
        remove_partial_files(folder)  # a job on Ray tidies only its own copy of the folder
        try:
            if run.source_folder in self.errors:
                raise RunError("the run that it starts from failed")
            config, game, given = self._open(run)
            checkpoint = Checkpoints(folder).latest()
            if checkpoint:
                # The stored config has the defaults that the run began with. But only a network
                # that the sweep itself names may be run.
                stored_keys = read_config(folder / run_folder.CONFIG)
                stored = stored_config(stored_keys | {"network": config.network}, checkpoint)
                name = read_as_stored(run.keys["game"], stored.game)
                game = self.open_game(name, stored.simulator, stored.input_version)
                config = continuing_config(stored, game, checkpoint, keys={})
            setup = set_up(folder, config, game, resuming=bool(checkpoint), named=True, given=given)
            return functools.partial(_execute, setup)
        except (InputError, RunError) as error:
            self._record_end(run, str(error))
            return None

    def _retry_or_end(self, run: PlannedRun, result: "JobResult") -> None:
        """Queue a run again if its process was lost, unless that keeps happening at one point."""
        if result.lost:
            folder = self.out / run.folder
            progress = (run.folder, frozenset(folder.glob("checkpoints/*")))
            self.losses[progress] += 1
            if self.losses[progress] < _MAX_LOSSES:
                logger.warning("%s: %s; trying again", folder, result.error)
                self.waiting.insert(0, run)
                return
        self._record_end(run, result.error)

    def _record_end(self, run: PlannedRun, error: str | None) -> None:
        self.num_ended += 1
        if error:
            self.errors[run.folder] = error
            write_atomically(self.out / run.folder / ERROR_FILE, error + "\n")
            outcome = f"failed: {error.splitlines()[0]}"
        else:
            outcome = "finished"
        level = logging.WARNING if error else logging.INFO
        logger.log(level, "[%d/%d] %s %s", self.num_ended, self.num_runs, run.folder, outcome)


def _uses_gpu(run: PlannedRun) -> bool:
    return respell(run.keys.get("device"), ["cuda"]) == "cuda"


def _copy_rank(name: str) -> int:
    """Rank a run's files in the order in which it is safe to mirror them.

    A checkpoint follows the logs and shards that it points to. The summary comes last, because it
    marks the run as finished.
    """
    if name.startswith("checkpoints/") and not is_shard_file(name):
        return 1
    if name.startswith("policy."):
        return 2
    if name.startswith(run_folder.SUMMARY):
        return 3
    return 0


def _is_log(name: str) -> bool:
    """Say whether a run's file is one that the run appends to."""
    # These load TensorBoard and Numba, which a sweep file that is refused need not wait for.
    from psro_nfsp.runs.logs.episode_log import LOG
    from psro_nfsp.runs.logs.tensorboard_log import EVENTS_PREFIX
    from psro_nfsp.runs.logs.training_log import TRAINING_LOG

    return name in (run_folder.METRICS, LOG, TRAINING_LOG) or name.startswith(EVENTS_PREFIX)


def _execute(setup: Setup, folder: Path) -> str | None:
    """Train in `folder`, from its checkpoint if it has one. Return the error, if there is one."""
    from psro_nfsp.experiments.warm_up import warm_up  # loads Numba

    try:
        warm_up(setup)
        started = time.monotonic()
        execute(folder, setup, Checkpoints(folder).latest(), progress=False, started=started)
    except (InputError, RunError) as error:
        return str(error)
    except Exception as error:
        return f"{type(error).__name__}: {error}\n\n{traceback.format_exc()}"
    return None
