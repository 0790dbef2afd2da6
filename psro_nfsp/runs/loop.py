"""The training loop: budgets, evaluation, checkpoints, and recovery from lost actors."""

import contextlib
import logging
import shlex
import threading
import time
from pathlib import Path

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.context import Context
from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import RunError
from psro_nfsp.distributed.placement import ActorLostError, Placement
from psro_nfsp.distributed.startup import open_placement
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.limits import Limits, TooManySamplesError
from psro_nfsp.runs.progress import IS_STALE, Display
from psro_nfsp.runs.recorder import Recorder
from psro_nfsp.runs.result import RunResult
from psro_nfsp.runs.setup import Setup
from psro_nfsp.runs.signals import stop_requests

logger = logging.getLogger(__name__)

_MAX_RECOVERIES = 3  # in a row that get no further than the run has been before
_CHECKPOINT_SHARE = 0.03  # the most of a run's time that checkpoints may take


class Run:
    def __init__(self, folder: Path, setup: Setup, progress: bool, started: float) -> None:
        """`started` is the monotonic time from which the run's wall time counts."""
        self.folder = folder
        self.setup = setup
        self.config = setup.config
        self.progress = progress
        self.started = started
        self.limits = Limits(setup.config)
        self.furthest_iteration = 0
        self.stop_requested = threading.Event()

    def execute(self, checkpoint: State | None) -> RunResult:
        """Train from a checkpoint, or from the start, to the end of the budget."""
        config = self.config
        how_to_resume = f"Continue with: psro-nfsp resume {shlex.quote(str(self.folder))}"
        cluster = open_placement(
            config.wanted_workers, config.address, config.device, config.nodes, config.nodes_timeout
        )
        try:
            # Ray sets a signal handler of its own as it starts, so ours comes second.
            with cluster as placement, stop_requests() as self.stop_requested:
                return self._train_with_recovery(placement, checkpoint)
        except KeyboardInterrupt:
            logger.warning("the run was stopped. %s", how_to_resume)
            raise
        except OSError as error:
            raise RunError(
                f"cannot write {error.filename or self.folder}: {error.strerror or error}. "
                f"The last checkpoint is intact. {how_to_resume}"
            ) from error

    def _train_with_recovery(self, placement: Placement, checkpoint: State | None) -> RunResult:
        """Work is a function of its seed, so going back to a checkpoint changes no result."""
        failures = 0
        while True:
            furthest_before = self.furthest_iteration
            try:
                return self._train(placement, checkpoint)
            except ActorLostError as loss:
                if self.stop_requested.is_set():  # the signal has ended Ray's processes too
                    raise KeyboardInterrupt from None
                if self.furthest_iteration > furthest_before:
                    failures = 0
                failures += 1
                if failures > _MAX_RECOVERIES:
                    raise RunError(f"{loss}, {failures} times with no progress between") from loss
                logger.warning("%s; going back to the last checkpoint", loss)
            except TooManySamplesError:
                logger.info("An iteration went past the budget of samples, so it is undone")
            placement.dismiss()
            checkpoint = Checkpoints(self.folder).latest()
            self.started = time.monotonic()

    def _train(self, placement: Placement, checkpoint: State | None) -> RunResult:
        algorithm = self._start_algorithm(placement, checkpoint)
        recorder = Recorder(self.folder, self.setup, algorithm, checkpoint, self.started)
        display = Display(self.config, self.progress)
        with contextlib.closing(recorder), contextlib.closing(display):
            checkpoint_due = time.monotonic() + self.config.checkpoint_every
            while True:
                recorder.note_actors(placement.refresh())
                is_over = self._evaluate_if_due(algorithm, recorder, display)
                if is_over:
                    recorder.checkpoint()
                    return recorder.summarize()
                if self.stop_requested.is_set():
                    recorder.checkpoint()
                    raise KeyboardInterrupt
                if time.monotonic() >= checkpoint_due:
                    checkpoint_due = self._checkpoint(recorder)
                with recorder.counting_forward_passes():
                    algorithm.advance()
                self.limits.check_samples(algorithm)
                self.furthest_iteration = max(self.furthest_iteration, algorithm.context.iteration)

    def _start_algorithm(self, placement: Placement, checkpoint: State | None) -> Algorithm:
        config = self.config
        algorithm = config.settings.build(
            Context(self.setup.game, config.seed, config.device, placement)
        )
        placement.refresh()  # waits until all actors have started
        if checkpoint:
            algorithm.restore(checkpoint["algorithm"])
        elif self.setup.warm_start:
            self.setup.warm_start.apply(algorithm)
        return algorithm

    def _checkpoint(self, recorder: Recorder) -> float:
        """Save one, and return when the next is due. Slow checkpoints are spaced further apart."""
        start = time.monotonic()
        recorder.checkpoint()
        if self.config.checkpoint_every == 0:
            return start
        least_spacing = (time.monotonic() - start) / _CHECKPOINT_SHARE
        return start + max(self.config.checkpoint_every, least_spacing)

    def _evaluate_if_due(self, algorithm: Algorithm, recorder: Recorder, display: Display) -> bool:
        """Evaluate and log if it is time to, and say whether the run is over."""
        config = self.config
        context = algorithm.context
        is_over = algorithm.converged or self.limits.are_reached(algorithm)
        was_evaluated = recorder.is_evaluated  # before the checkpoint that the run resumed from
        if not (is_over or was_evaluated or context.iteration % config.evaluate_every == 0):
            self._show_counters(context, recorder, display)
            return False

        if not was_evaluated:
            recorder.evaluate(is_last=is_over)
        if recorder.meets_target:
            is_over = True
        if not was_evaluated:
            recorder.log_meta_game(is_last=is_over)
        recorder.log_episodes(is_last=is_over)
        display.show(recorder.metrics.rows[-1], last=is_over)
        return is_over

    def _show_counters(self, context: Context, recorder: Recorder, display: Display) -> None:
        """Costly evaluations are far apart, so the progress line moves on between them."""
        if recorder.last_row is None or (self.config.method == "exact" and context.game.compiled):
            return
        counters = {
            "iteration": context.iteration,
            "episodes": context.episodes,
            "samples": context.samples,
            "wall_time": recorder.wall_time,
            IS_STALE: True,
        }
        display.show(recorder.last_row | counters, last=False)
