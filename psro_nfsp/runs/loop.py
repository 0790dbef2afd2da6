"""The training loop: budgets, evaluation, checkpoints, and recovery from lost actors."""

import contextlib
import logging
import shlex
import threading
import time
from pathlib import Path

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.registry import algorithm_class
from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import RunError
from psro_nfsp.distributed.placement import ActorLostError, Placement
from psro_nfsp.distributed.startup import place
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.progress import Display
from psro_nfsp.runs.recorder import Recorder, RunResult
from psro_nfsp.runs.setup import Setup
from psro_nfsp.runs.signals import stop_requests

logger = logging.getLogger(__name__)

_RECOVERIES = 3  # in a row that get no further than the run has been
_CHECKPOINT_SHARE = 0.03  # of a run's time, at most: slow checkpoints are spaced further apart


class Run:
    def __init__(self, folder: Path, setup: Setup, progress: bool, started: float) -> None:
        self.folder, self.setup = folder, setup
        self.config, self.game = setup.config, setup.game
        self.progress, self.started = progress, started
        self.furthest = 0  # iteration
        self.stop = threading.Event()

    def execute(self, saved: State | None) -> RunResult:
        """Train from a checkpoint, or from the start, to the end of the budget."""
        config = self.config
        cluster = config.address, config.device, config.nodes, config.nodes_timeout
        how_to_resume = f"Continue with: psro-nfsp resume {shlex.quote(str(self.folder))}"
        try:
            # Ray sets a handler of its own as it starts, so ours comes second.
            with place(config.wanted_workers, *cluster) as placement, stop_requests() as self.stop:
                return self._train_with_recovery(placement, saved)
        except KeyboardInterrupt:
            logger.warning("the run was stopped. %s", how_to_resume)
            raise
        except OSError as error:
            raise RunError(
                f"cannot write {error.filename or self.folder}: {error.strerror or error}. "
                f"The last checkpoint is intact. {how_to_resume}"
            ) from error

    def _train_with_recovery(self, placement: Placement, saved: State | None) -> RunResult:
        """Work is a function of its seed, so going back to a checkpoint changes no result."""
        failures = 0
        while True:
            furthest = self.furthest
            try:
                return self._train(placement, saved)
            except ActorLostError as loss:
                if self.stop.is_set():  # the signal has ended Ray's processes too
                    raise KeyboardInterrupt from None
                failures = 1 if self.furthest > furthest else failures + 1
                if failures > _RECOVERIES:
                    raise RunError(f"{loss}, {failures} times with no progress between") from loss
                logger.warning("%s; going back to the last checkpoint", loss)
                placement.dismiss()
                saved, self.started = Checkpoints(self.folder).latest(), time.monotonic()

    def _train(self, placement: Placement, saved: State | None) -> RunResult:
        config = self.config
        kind = algorithm_class(config.algorithm, config.settings, config.simulator == "live")
        algorithm: Algorithm = kind(
            self.game, config.settings, config.seed, config.device, placement
        )
        if saved:
            algorithm.restore(saved["algorithm"])
        elif self.setup.beginning:
            self.setup.beginning.apply(algorithm)
        recorder = Recorder(self.folder, self.setup, algorithm, saved, self.started)
        with (
            contextlib.closing(recorder),
            contextlib.closing(Display(config, self.progress)) as display,
        ):
            checkpoint_due = time.monotonic() + config.checkpoint_every
            while True:
                recorder.note_actors(placement.refresh())
                if self._report(algorithm, recorder, display):
                    recorder.checkpoint()
                    return recorder.summarize()
                if self.stop.is_set():
                    recorder.checkpoint()
                    raise KeyboardInterrupt
                if (now := time.monotonic()) >= checkpoint_due:
                    recorder.checkpoint()
                    spacing = (time.monotonic() - now) / _CHECKPOINT_SHARE
                    checkpoint_due = now + (
                        config.checkpoint_every and max(config.checkpoint_every, spacing)
                    )
                with recorder.counting():
                    algorithm.iterate()
                self.furthest = max(self.furthest, algorithm.iteration)

    def _report(self, algorithm: Algorithm, recorder: Recorder, display: Display) -> bool:
        """Evaluate and log if it is time to, and say whether the run is over."""
        config = self.config
        over = algorithm.converged or bool(
            (config.iterations and algorithm.iteration >= config.iterations)
            or (
                config.episodes and algorithm.episodes + algorithm.next_episodes() > config.episodes
            )
        )
        before = recorder.last_row
        logged = before is not None and before["iteration"] == algorithm.iteration
        if over or logged or algorithm.iteration % config.evaluate_every == 0:
            row = recorder.evaluate()
            over |= (
                config.target is not None and recorder.evaluation.exploitability <= config.target
            )
            if not logged:
                recorder.draw_meta_game(row, over)
            recorder.log_episodes(over)
            display.show(row, over)
        elif before and not self.game.compiled:  # evaluations are far apart
            counters = {"iteration": algorithm.iteration, "episodes": algorithm.episodes}
            display.show(before | counters | {"wall_time": recorder.wall_time}, last=False)
        return over
