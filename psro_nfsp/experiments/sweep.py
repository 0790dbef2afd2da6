"""Running a sweep: games x variants x seeds, each an ordinary run in one process."""

import functools
import json
import logging
import time
import traceback
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from psro_nfsp.common.errors import InputError, NewerFormatError, RunError
from psro_nfsp.common.files import read_json, write_atomically
from psro_nfsp.distributed.startup import place
from psro_nfsp.experiments.sweep_file import Cell, SweepFile, folder_of, read_sweep
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.live import Game, LiveGame
from psro_nfsp.runs import folder as run_folder
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.config import RunConfig, complete, validate
from psro_nfsp.runs.config_file import read_config
from psro_nfsp.runs.setup import Setup, set_up
from psro_nfsp.runs.training import check_continues

logger = logging.getLogger(__name__)

FORMAT = 1
MANIFEST, ERROR = "sweep.json", "error.txt"
_ATTEMPTS = 4  # of a run whose process is lost, with no checkpoint gained between


def sweep(path: Path, out: Path, workers: Any = None, address: str | None = None) -> dict[str, str]:
    """Run what is not finished yet, and return the error of each run that failed, by folder."""
    where = validate({"game": "", "workers": workers, "address": address})
    description, cells = read_sweep(path)
    scheduler = _Scheduler(out, cells)
    if not (out / MANIFEST).exists():
        run_folder.refuse_if_used(out)
    with run_folder.locked(out):
        _write_manifest(out, description, cells, scheduler.games)
        logger.info("%d of %d runs are still to do, in %s", len(scheduler.waiting), len(cells), out)
        try:
            if where.workers == 0:
                scheduler.run_here()
            elif scheduler.waiting:
                with place(None, where.address):
                    scheduler.run_on_ray(where.workers)
        except KeyboardInterrupt:
            logger.warning("the sweep was stopped. The same command continues it.")
            raise
        except OSError as error:
            raise RunError(f"cannot write to {out}: {error.strerror or error}") from error
    return scheduler.errors


def read_manifest(out: Path) -> dict[str, Any]:
    match read_json(path := out / MANIFEST, "sweep's manifest", 100_000_000):
        case {"format": int(version)} if version > FORMAT:
            raise NewerFormatError(path, version, FORMAT)
        case {"format": 1, "runs": list(), "configs": dict()} as manifest:
            return dict(manifest)
    raise InputError(f"{path} is not a sweep's manifest")


def _write_manifest(
    out: Path, description: SweepFile, cells: list[Cell], games: dict[str, Game]
) -> None:
    """It also remembers runs that the sweep file has dropped, so that they stay what they were."""
    known = read_manifest(out)["configs"] if (out / MANIFEST).exists() else {}
    for cell in cells:
        config = json.loads(
            json.dumps([validate(cell.keys).model_dump(exclude_unset=True), cell.source])
        )
        if (
            known.get(cell.folder, config) != config
            and (out / cell.folder / "checkpoints").exists()
        ):
            raise InputError(
                f"{out / cell.folder} was run with other settings than the sweep file has now: "
                "rename the variant, or choose another --out"
            )
        known[cell.folder] = config
    sizes = {name: _size(game.compiled) for name, game in games.items() if game.compiled}
    runs = [asdict(cell) | {"folder": cell.folder} for cell in cells]
    manifest = description.model_dump(include={"metric", "threshold"}) | {"sizes": sizes}
    runs = [{key: value for key, value in run.items() if key != "keys"} for run in runs]
    run_folder.write_json(
        out / MANIFEST, {"format": FORMAT, **manifest, "runs": runs, "configs": known}
    )


def _size(game: CompiledGame) -> dict[str, int]:
    """Depth is the most decisions in one episode."""
    decisions = np.zeros(len(game.chance), int)
    for seat, sequences in zip(game.seats, game.layout.sequences, strict=True):
        if seat.infostates:
            decisions += (1 + seat.depth)[seat.owner[sequences]] * (sequences > 0)
    return {"infostates": game.num_infostates, "depth": int(decisions.max(initial=0))}


class _Scheduler:
    def __init__(self, out: Path, cells: list[Cell]) -> None:
        """Every config is checked here, before anything is written."""
        self.out, self.total = out, len(cells)
        self.open = functools.cache(open_game)
        self.games: dict[str, Game] = {}
        for cell in cells:
            if cell.seed == cells[0].seed:
                try:
                    self.games[cell.game] = self._planned(cell)[1]
                except InputError as error:
                    raise InputError(f"{cell.variant} on {cell.game}: {error}") from None
        self.waiting = [cell for cell in cells if not self._is_finished(cell.folder)]
        self.done = len(cells) - len(self.waiting)
        self.errors: dict[str, str] = {}

    def _planned(self, cell: Cell) -> tuple[RunConfig, Game]:
        keys = cell.keys | {"workers": 0}
        if cell.source:
            keys["init_from"] = self.out / folder_of(*cell.source, cell.seed)
        config = validate(keys)
        game = self.open(config.game, config.simulator)
        return complete(config, game), game

    def _is_finished(self, folder: str) -> bool:
        return (self.out / folder / run_folder.SUMMARY).exists()

    def _next(self) -> Cell | None:
        """The first waiting cell whose source, if it has one, has ended."""
        for cell in self.waiting:
            source = cell.source and folder_of(*cell.source, cell.seed)
            if not source or self._is_finished(source) or source in self.errors:
                self.waiting.remove(cell)
                return cell
        return None

    def _work(self, cell: Cell) -> "functools.partial[str | None] | None":
        """What is left of a run, as a function of its folder; None if it cannot start."""
        folder = self.out / cell.folder
        folder.mkdir(parents=True, exist_ok=True)
        (folder / ERROR).unlink(missing_ok=True)
        try:
            if cell.source and folder_of(*cell.source, cell.seed) in self.errors:
                raise RunError("the run that it starts from failed")
            config, game = self._planned(cell)
            if saved := Checkpoints(folder).latest():  # with the defaults that it began with
                config = complete(validate(read_config(folder / run_folder.CONFIG)), game)
                check_continues(config, game, saved, {})
            setup = set_up(folder, config, game, resuming=bool(saved), named=True)
            return functools.partial(_execute, setup, game.compiled)
        except (InputError, RunError) as error:
            self._end(cell, str(error))
            return None

    def _end(self, cell: Cell, error: str | None) -> None:
        self.done += 1
        if error:
            self.errors[cell.folder] = error
            write_atomically(self.out / cell.folder / ERROR, error + "\n")
        outcome = f"failed: {error.splitlines()[0]}" if error else "finished"
        logger.info("[%d/%d] %s %s", self.done, self.total, cell.folder, outcome)

    def run_here(self) -> None:
        while cell := self._next():
            if work := self._work(cell):
                self._end(cell, work(self.out / cell.folder))

    def run_on_ray(self, most: int | None) -> None:
        from psro_nfsp.distributed.jobs import Jobs, cluster_gpus

        jobs, cells = Jobs(most, _copy_order), {}
        losses: Counter[Any] = Counter()
        try:
            while self.waiting or len(jobs):
                while jobs.has_room() and (cell := self._next()):
                    gpus = int(cell.keys.get("device") == "cuda" and cluster_gpus() >= 1)
                    if work := self._work(cell):
                        cells[self.out / cell.folder] = cell
                        jobs.start(self.out / cell.folder, work, gpus)
                for folder, ending in jobs.poll() if len(jobs) else ():
                    progress = folder, *sorted(folder.glob("checkpoints/*"))
                    losses[progress] += ending.lost
                    if ending.lost and losses[progress] < _ATTEMPTS:
                        logger.warning("%s: %s; trying again", folder, ending.error)
                        self.waiting.insert(0, cells[folder])
                    else:
                        self._end(cells[folder], ending.error)
        finally:
            jobs.close()


def _copy_order(name: str) -> tuple[int, str]:
    """A checkpoint follows the logs that it points into, and the summary marks the end."""
    late = "checkpoints/", "policy.", run_folder.SUMMARY
    return max((k + 1 for k, start in enumerate(late) if name.startswith(start)), default=0), name


def _execute(setup: Setup, compiled: CompiledGame | None, folder: Path) -> str | None:
    started = time.monotonic()
    from psro_nfsp.runs.loop import Run

    if isinstance(setup.game, LiveGame):
        setup.game.compiled = compiled  # which it leaves behind when it travels
    try:
        Run(folder, setup, False, started).execute(Checkpoints(folder).latest())
    except (InputError, RunError) as error:
        return str(error)
    except Exception as error:
        return f"{type(error).__name__}: {error}\n\n{traceback.format_exc()}"
    return None
