"""The training loop: budgets, evaluation, checkpoints, and recovery from lost actors."""

import contextlib
import logging
import math
import threading
import time
from pathlib import Path

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.activity import activity
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import single_threaded
from psro_nfsp.common.errors import RunError
from psro_nfsp.distributed.placement import ActorLostError, Placement
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.logs.metrics import Row
from psro_nfsp.runs.logs.recorder import Recorder
from psro_nfsp.runs.result import RunResult
from psro_nfsp.runs.shard_files import ShardFiles
from psro_nfsp.runs.training.background import EvaluationAbandonedError
from psro_nfsp.runs.training.forecast import Forecast, in_words, memory_to_fill, whole_seconds
from psro_nfsp.runs.training.limits import Limits, TooManySamplesError
from psro_nfsp.runs.training.progress import IS_STALE, Display
from psro_nfsp.runs.training.setup import Setup
from psro_nfsp.runs.training.signals import stop_requests, stopping_at_once
from psro_nfsp.runs.training.start import start_algorithm

logger = logging.getLogger(__name__)

_MAX_RECOVERIES = 3  # in a row that get no further than the run has been before
_CHECKPOINT_SHARE = 0.03  # the most of a run's time that checkpoints may take
_MAX_CALL_SECONDS = 10.0  # for several iterations at once, during which Ctrl-C and progress wait
_ENDING_SECONDS = 3.0  # for the last checkpoint, and for stopping Ray


class Run:
    forecast: Forecast

    def __init__(self, folder: Path, setup: Setup, progress: bool, started: float) -> None:
        self.folder = folder
        self.setup = setup
        self.config = setup.config
        self.progress = progress
        self.started = started
        self.limits = Limits(setup.config)
        self.furthest_iteration = 0
        self.seconds_per_iteration = _MAX_CALL_SECONDS  # until one has been timed
        self.training_seconds = 0.0  # in this command
        self.shown_row: Row | None = None
        self.stop_requested = threading.Event()

    def train(self, placement: Placement, checkpoint: State | None) -> RunResult:
        if cut_off := self.setup.game.cut_off:
            logger.info("An episode is cut off after %s moves of the players", f"{cut_off:,}")
        # Ray sets a signal handler of its own as it starts, so ours comes second.
        with stop_requests() as self.stop_requested:
            return self._train_with_recovery(placement, checkpoint)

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
        setup = self.setup
        with stopping_at_once():  # this may wait minutes for machines
            algorithm = start_algorithm(
                self.config, setup.game, placement, setup.architecture, setup.given_policies
            )
            shard_files = ShardFiles(placement, sum(map(len, algorithm.teams)))
            if checkpoint:
                saved = checkpoint["algorithm"]
                algorithm.restore(saved | {"shards": shard_files.read(saved["shards"])})
            elif setup.warm_start:
                setup.warm_start.apply(algorithm)
        recorder = Recorder(
            self.folder,
            setup,
            algorithm,
            checkpoint,
            self.started,
            shard_files,
            self.stop_requested,
        )
        self.forecast = Forecast(self.config, algorithm.context)
        display = Display(self.config, self.progress)
        # The limit on threads is the whole process's, so two threads must not set it in turns.
        with contextlib.closing(recorder), contextlib.closing(display), single_threaded():
            try:
                return self._iterate_to_the_end(algorithm, recorder, display)
            except EvaluationAbandonedError:
                recorder.abandon_evaluation()
                recorder.checkpoint()
                raise KeyboardInterrupt from None
            except Exception:
                with contextlib.suppress(EvaluationAbandonedError):
                    recorder.background.wait()  # a checkpoint that is being written may yet succeed
                raise

    def _iterate_to_the_end(
        self, algorithm: Algorithm, recorder: Recorder, display: Display
    ) -> RunResult:
        context = algorithm.context
        checkpoint_due = time.monotonic() + self.config.checkpoint_every
        while True:
            recorder.note_actors(context.placement.refresh())
            is_over = self._evaluate_if_due(algorithm, recorder)
            recorder.keep_snapshot_if_due()
            recorder.log_health(is_over, 0.0 if is_over else self._seconds_left(recorder))
            if is_over or self.stop_requested.is_set():
                break
            self._show_progress(recorder, display)
            if time.monotonic() >= checkpoint_due:
                checkpoint_due = self._checkpoint(recorder)
            self._advance(algorithm, recorder)
            recorder.background.check()
            self.limits.check_samples(algorithm)
            self.furthest_iteration = max(self.furthest_iteration, context.iteration)
            self._note_speed(recorder)

        recorder.checkpoint()
        recorder.catch_up()
        if not is_over:
            raise KeyboardInterrupt
        display.show(recorder.metrics.rows[-1], seconds_left=0.0, last=True)
        return recorder.summarize()

    def _iterations_at_once(self, algorithm: Algorithm, recorder: Recorder) -> int:
        """As many as the algorithm offers, up to whatever the run has to do next."""
        config = self.config
        if recorder.wants_training_episodes or not config.checkpoint_every:
            return 1
        periods = config.evaluate_every, config.snapshot_every
        until_due = min(every - algorithm.context.iteration % every for every in periods if every)
        seconds = min(_MAX_CALL_SECONDS, self._spare_seconds(recorder))
        in_time = max(int(seconds / self.seconds_per_iteration), 1)
        return min(self.limits.safe_iterations(algorithm), until_due, in_time)

    def _advance(self, algorithm: Algorithm, recorder: Recorder) -> None:
        count = self._iterations_at_once(algorithm, recorder)
        start = time.perf_counter()
        with (
            recorder.logging_training_episodes(),
            recorder.costs.training(),
            activity(f"Iteration {algorithm.context.iteration + 1}"),
        ):
            algorithm.advance(count)
        seconds = time.perf_counter() - start
        self.training_seconds += seconds
        self.seconds_per_iteration = seconds / count

    def _spare_seconds(self, recorder: Recorder) -> float:
        """How long training may go on, if the last evaluation is to end within `minutes`."""
        if not self.config.minutes:
            return math.inf
        ending = recorder.measurer.expected_seconds(self.training_seconds) + _ENDING_SECONDS
        return 60 * self.config.minutes - recorder.wall_time - ending

    def _is_out_of_time(self, recorder: Recorder) -> bool:
        """A run has at least one iteration, however short its time."""
        iterations = recorder.context.iteration
        next_iteration = self.seconds_per_iteration
        if iterations and not self.training_seconds:  # it has just been resumed
            next_iteration = recorder.wall_time / iterations
        return iterations > 0 and self._spare_seconds(recorder) < next_iteration

    def _seconds_left(self, recorder: Recorder) -> float:
        training = self.forecast.training_seconds()
        evaluation = recorder.measurer.expected_seconds(self.training_seconds)
        if self.config.evaluation_share:
            evaluation = max(evaluation, self.config.evaluation_share * training / 2)
        return whole_seconds(self.config, training, evaluation, recorder.wall_time)

    def _note_speed(self, recorder: Recorder) -> None:
        """Once the speed is known, say what the run will cost."""
        was_sound = self.forecast.is_sound
        is_cheap = recorder.is_cheap_to_evaluate
        self.forecast.note(recorder.wall_time if is_cheap else self.training_seconds)
        if self.forecast.is_sound and not was_sound:
            megabytes = recorder.costs.megabytes_now() + memory_to_fill(
                self.config, recorder.context
            )
            logger.info(
                "At this speed, the run will take about %s more, and %.1f GB%s",
                in_words(self._seconds_left(recorder)),
                megabytes / 1e3,
                "" if self.config.minutes else "; --minutes sets a budget of time",
            )

    def _checkpoint(self, recorder: Recorder) -> float:
        """Save one, and return when the next is due. Slow checkpoints are spaced further apart."""
        start = time.monotonic()
        every = self.config.checkpoint_every
        if every and recorder.is_busy:
            return start
        recorder.checkpoint()
        if not every:
            return start
        least_spacing = (time.monotonic() - start) / _CHECKPOINT_SHARE
        return start + max(every, least_spacing)

    def _evaluate_if_due(self, algorithm: Algorithm, recorder: Recorder) -> bool:
        """Evaluate and log if it is time to, and say whether the run is over."""
        is_over = (
            algorithm.converged
            or self.limits.are_reached(algorithm)
            or self._is_out_of_time(recorder)
        )
        is_due = algorithm.context.iteration % self.config.evaluate_every == 0
        was_evaluated = recorder.is_evaluated  # before the checkpoint that the run resumed from
        if is_over and was_evaluated and recorder.evaluation.method != self.config.method:
            was_evaluated = False  # its figure was left out, as the run was to go on
        if not (is_over or is_due or was_evaluated):
            return False

        if not was_evaluated:
            recorder.evaluate(is_over, self.training_seconds)
        if recorder.meets_target():
            is_over = True
        if not was_evaluated:
            recorder.log_meta_game(is_last=is_over)
        recorder.log_episodes(is_last=is_over)
        return is_over

    def _show_progress(self, recorder: Recorder, display: Display) -> None:
        """Costly evaluations are far apart, so the progress line moves on between them."""
        row = recorder.last_row or recorder.counters() | {"exploitability": math.nan}
        is_cheap = self.config.method == "exact" and self.setup.game.tree is not None
        if is_cheap or row["iteration"] == recorder.context.iteration:
            if row is not self.shown_row:
                display.show(row, self._seconds_left(recorder), last=False)
                self.shown_row = row
        else:
            display.show(
                row | recorder.counters() | {IS_STALE: True},
                self._seconds_left(recorder),
                last=False,
            )
