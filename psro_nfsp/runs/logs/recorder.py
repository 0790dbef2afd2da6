"""Everything that a running algorithm writes to its folder."""

import contextlib
import functools
import logging
import math
import shutil
import threading
import time
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import asdict, replace
from pathlib import Path

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.activity import activity
from psro_nfsp.common.archive import State, detached
from psro_nfsp.common.files import remove_partial_files
from psro_nfsp.distributed.placement import ActorLocation
from psro_nfsp.distributed.task_sample import TaskSample
from psro_nfsp.equilibrium.exploitability import Evaluation
from psro_nfsp.evaluation.approximate import Approximation
from psro_nfsp.games.factory import big_blind
from psro_nfsp.learning.networks.handover import networks_to_state
from psro_nfsp.policies.files.storage import (
    ARCHIVE_NAME,
    JSON_NAME,
    save_archive,
    save_json,
    to_json,
)
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.folder import ACTORS, METRICS, PAYOFFS, SOURCE_COPY, SUMMARY, write_json
from psro_nfsp.runs.health.monitor import HEALTH_GROUPS, HealthMonitor
from psro_nfsp.runs.logs.costs import RunCosts
from psro_nfsp.runs.logs.episode_log import EpisodeLog
from psro_nfsp.runs.logs.metrics import CUT_SHARE, MetricsFile, Row, write_payoffs
from psro_nfsp.runs.logs.snapshots import Snapshots
from psro_nfsp.runs.logs.tensorboard_log import TensorBoardLog, step_of
from psro_nfsp.runs.logs.training_log import TrainingLog
from psro_nfsp.runs.result import RunResult
from psro_nfsp.runs.shard_files import ShardFiles
from psro_nfsp.runs.training.background import Background, EvaluationAbandonedError
from psro_nfsp.runs.training.measuring import Measurer
from psro_nfsp.runs.training.setup import Setup
from psro_nfsp.runs.training.signals import stopping_at_once

logger = logging.getLogger(__name__)

_FIRST_PICTURE = 32  # the evaluation at which the payoff table is first drawn
_WORK_BEFORE_HEALTH = "checkpoint", "episodes", "training episodes"


class Recorder:
    """On Ray, training goes on while the recorder evaluates and writes.

    So each method first takes what it needs from the algorithm, and then leaves the slow part to
    the background. Only that part touches the logs, which therefore keep their order.
    """

    evaluation = Evaluation(math.nan, math.nan, values=[], method="none")  # the latest

    def __init__(
        self,
        folder: Path,
        setup: Setup,
        algorithm: Algorithm,
        checkpoint: State | None,
        started: float,
        shard_files: ShardFiles,
        stop: threading.Event,
    ) -> None:
        """Continue the folder's logs from the checkpoint, or start them if there is none."""
        self.folder = folder
        self.config = setup.config
        self.algorithm = algorithm
        self.shard_files = shard_files
        self.context = algorithm.context
        self.measurer = Measurer(self.config, algorithm)

        (folder / SUMMARY).unlink(missing_ok=True)  # a summary means that the run has finished
        remove_partial_files(folder)

        saved = checkpoint or _before_the_first_checkpoint()
        if checkpoint:
            kind = Approximation if saved["evaluation"]["method"] == "approximate" else Evaluation
            self.evaluation = kind(**saved["evaluation"])
        self.clock_origin = started - saved["wall_time"]
        self.actors: list[ActorLocation] = list(saved["actors"])
        self.costs = RunCosts(self.context.placement, saved["costs"])
        self.metrics = MetricsFile(folder / METRICS, saved["rows"])
        self.tensorboard = TensorBoardLog(folder, saved["events"], self.last_row)
        self.snapshots = Snapshots(folder, self.context.iteration)
        self.episode_log = None
        if setup.logged_game:
            self.episode_log = EpisodeLog(folder, setup.logged_game, saved["log"])
        self.training_log = None
        if count := self.config.episode_log.training_episodes:
            self.training_log = TrainingLog(folder, setup.game, count, saved["training_log"])

        # These two include an evaluation that is still going on.
        self.num_evaluations = len(self.metrics.rows)
        self.evaluated_iteration = self.last_row["iteration"] if self.last_row else None
        self.background = Background(is_threaded=self.config.wanted_workers != 0, stop=stop)
        self.health = HealthMonitor(self.config, algorithm, setup.watched_opponents)
        self.health_iteration = self.evaluated_iteration  # when it was last logged

    @property
    def wall_time(self) -> float:
        return time.monotonic() - self.clock_origin

    @property
    def last_row(self) -> Row | None:
        return self.metrics.rows[-1] if self.metrics.rows else None

    @property
    def is_evaluated(self) -> bool:
        return self.evaluated_iteration == self.context.iteration

    @property
    def wants_training_episodes(self) -> bool:
        """Whether some episodes of the next iteration are to be logged."""
        period = self.config.evaluate_every * self.config.episode_log.every
        return self.training_log is not None and self.context.iteration % period == 0

    @contextlib.contextmanager
    def logging_training_episodes(self) -> Iterator[None]:
        """Log some episodes of the iteration that runs in this block, if that is due."""
        context = self.context
        rollouts = self.algorithm.rollouts
        if self.training_log is None or rollouts is None or not self.wants_training_episodes:
            yield
            return
        sample = TaskSample(context.seed_for("training log"))
        with rollouts.sampling(sample):
            yield
        with context.phase("evaluation"):
            add = functools.partial(self.training_log.add, sample, context.iteration)
            self.background.submit("training episodes", add)

    def meets_target(self) -> bool:
        """A run that has a target must wait for each figure, or it would train on past it."""
        if self.config.target is None:
            return False
        self.catch_up()
        return self.measurer.meets_target(self.evaluation)

    def catch_up(self) -> None:
        """Wait until everything that was asked for is on disk."""
        with activity("Waiting for an evaluation or a checkpoint"):
            self.background.wait()
        self.background.check()

    def evaluate(self, is_last: bool, training_seconds: float) -> None:
        """Measure the current policy, and log a row of metrics."""
        context = self.context
        seconds = {f"seconds/{phase}": total for phase, total in context.seconds.items()}
        with context.phase("evaluation"):
            snapshot = self.measurer.snapshot(is_last, training_seconds)
            counters = self.counters()
            own_metrics = self.algorithm.metrics()
            cut_columns = self._cut_columns()
            self.tensorboard.add_readings(own_metrics, step_of(counters))
            readings = self.costs.take_readings()

            background = self.background

            def measure_and_log() -> None:
                with self._abandoning_on_signal():
                    evaluation, figures = self.measurer.measure(snapshot)
                if background.is_closed:  # the run was stopped meanwhile
                    return
                self.evaluation = evaluation
                self.costs.add(readings)
                row = counters | figures | own_metrics | cut_columns | self.costs.columns()
                if not self.background.is_threaded:  # training has had to wait
                    row["wall_time"] = self.wall_time
                self._log(row, seconds, own_metrics)

            self.background.submit("evaluation", measure_and_log)
        self.num_evaluations += 1
        self.evaluated_iteration = context.iteration

    @contextlib.contextmanager
    def _abandoning_on_signal(self) -> Iterator[None]:
        """Without a background thread, a signal ends a costly evaluation where it is."""
        if self.background.is_threaded or self.is_cheap_to_evaluate:
            yield
            return
        try:
            with stopping_at_once(), activity("Evaluating"):
                yield
        except KeyboardInterrupt:
            raise EvaluationAbandonedError from None

    @property
    def is_cheap_to_evaluate(self) -> bool:
        method = self.config.method
        return method == "none" or (method == "exact" and self.context.game.tree is not None)

    def abandon_evaluation(self) -> None:
        """Leave the background thread to itself, so that a checkpoint need not wait for it."""
        self.background.close()
        self.background = Background(is_threaded=False)

    def log_health(self, is_last: bool, seconds_left: float) -> None:
        """It waits for a checkpoint, which must hold no later points, and for the episode logs."""
        is_busy = any(map(self.background.is_busy_with, _WORK_BEFORE_HEALTH))
        iteration = self.context.iteration
        if not is_last and (
            is_busy or not self.health.is_due or iteration == self.health_iteration
        ):
            return
        with self.context.phase("health"):
            readings, frequencies = self.health.read(is_last, self._is_near_equilibrium())
            readings["progress/minutes_left"] = seconds_left / 60
            if self.is_evaluated:  # which has logged the algorithm's own
                readings = {
                    tag: each for tag, each in readings.items() if tag.startswith(HEALTH_GROUPS)
                }
            step = step_of(self.counters())
            self.tensorboard.add_readings(readings, step)
            if frequencies is not None:
                self.tensorboard.add_histogram("actions", frequencies, len(frequencies), step)
        self.health_iteration = iteration

    def _is_near_equilibrium(self) -> bool:
        """Whether an exact figure is at most a fifth of the first."""
        rows = self.metrics.rows
        return bool(rows) and rows[-1]["exploitability"] <= rows[0]["exploitability"] / 5 + 1e-9

    def counters(self) -> Row:
        return {
            "iteration": self.context.iteration,
            "episodes": self.context.episodes,
            "samples": self.context.samples,
            "wall_time": self.wall_time,
        }

    def _log(self, row: Row, seconds: Row, already_shown: Row) -> None:
        previous = self.last_row
        if previous:
            row |= _throughput_columns(row, previous)
        row |= seconds
        self.metrics.add(row)
        not_yet_shown = {name: value for name, value in row.items() if name not in already_shown}
        self.tensorboard.add(not_yet_shown, previous)

    def _cut_columns(self) -> Row:
        """The share of cut episodes among those sampled so far, in a game that has a cut-off.

        In an enumerated game it is instead the exact probability of a cut, under the policy.
        """
        game = self.context.game
        if not game.cut_off:
            return {}
        if game.tree:
            return {CUT_SHARE: game.tree.cut_probability(self.algorithm.tables())}
        cuts = self.context.cuts
        return {CUT_SHARE: cuts.cut / cuts.episodes} if cuts.episodes else {}

    def log_meta_game(self, is_last: bool) -> None:
        """Pictures are slow to draw, so there is one each time the evaluations have doubled."""
        meta_game = self.algorithm.meta_game()
        if meta_game is None:
            return
        evaluations = self.context.iteration // self.config.evaluate_every
        has_doubled = evaluations >= _FIRST_PICTURE and evaluations.bit_count() == 1
        with self.context.phase("evaluation"):
            strategies = [weights.copy() for weights in meta_game.strategies]
            payoffs = meta_game.payoffs.values.copy() if is_last or has_doubled else None
            add = self.tensorboard.add_meta_game
            self.background.submit(
                "meta-game", functools.partial(add, self.counters(), strategies, payoffs)
            )

    def log_episodes(self, is_last: bool) -> None:
        """These episodes are played for the record, and nothing learns from them."""
        settings = self.config.episode_log
        iteration = self.context.iteration
        is_due = is_last or (self.num_evaluations - 1) % settings.every == 0
        if not self.episode_log or not is_due or self.episode_log.iteration >= iteration:
            return
        with self.context.phase("evaluation"):
            table = self._policy_as_table() if is_last else None
            table_text = to_json(table) if table else None
            arguments = self._whole_policy(), self.config.seed, iteration, settings.episodes
            add = self.episode_log.add
            self.background.submit("episodes", functools.partial(add, *arguments, table_text))

    def keep_snapshot_if_due(self) -> None:
        iteration = self.context.iteration
        every = self.config.snapshot_every
        if every and iteration and iteration % every == 0:
            with self.context.phase("checkpoints"):
                add = functools.partial(self.snapshots.add, iteration, self.algorithm.policy())
                self.background.submit("snapshot", add)

    def _whole_policy(self) -> Policy:
        """What policy.safetensors holds."""
        return replace(self.algorithm.policy(), training=self.algorithm.training_record())

    def _policy_as_table(self) -> Policy | None:
        """What policy.json holds, in a game that is small enough to have one.

        A joint policy has none, as tables cannot hold its shared draw.
        """
        if not self.context.game.tree or self.algorithm.joint_policy():
            return None
        return Policy.from_tables(self.context.game, self.algorithm.tables())

    def note_actors(self, actors: list[ActorLocation]) -> None:
        new_actors = [actor for actor in actors if actor not in self.actors]
        if new_actors:
            self.actors += new_actors
            write_json(self.folder / ACTORS, self.actors)

    @property
    def is_busy(self) -> bool:
        """Whether a checkpoint would have to queue for long."""
        is_evaluating = self.background.is_busy_with("evaluation") and not self.is_cheap_to_evaluate
        return is_evaluating or self.background.is_busy_with("checkpoint")

    def checkpoint(self) -> None:
        """Save all that resuming needs, and then the policy's files."""
        with self.context.phase("checkpoints"), activity("Saving a checkpoint"):
            iteration = self.context.iteration
            state = {
                "config": self.config.to_dict(),
                "fingerprint": self.context.game.fingerprint,
                "algorithm": self.algorithm.state(),
                "network_class": self.config.network,
                "networks": [networks_to_state(each) for each in self.algorithm.networks()],
                "wall_time": self.wall_time,
                "actors": self.actors,
            }
            readings = self.costs.take_readings()
            if self.background.is_threaded:
                state = detached(state)
            policy = self._whole_policy()
            table = self._policy_as_table()
            meta_game = self.algorithm.meta_game()
            payoffs = deepcopy(meta_game.payoffs) if meta_game and meta_game.is_simulated else None

            def save() -> None:
                self.costs.add(readings)
                whole_state = state | self._state_of_logs()
                Checkpoints(self.folder).save(iteration, whole_state, self.shard_files)
                shutil.rmtree(self.folder / SOURCE_COPY, ignore_errors=True)
                if table:
                    save_json(self.folder / JSON_NAME, table)
                if payoffs:
                    write_payoffs(self.folder / PAYOFFS, payoffs)
                save_archive(self.folder / ARCHIVE_NAME, policy)

            self.background.submit("checkpoint", save)

    def _state_of_logs(self) -> State:
        return {
            "evaluation": asdict(self.evaluation),
            "rows": self.metrics.rows,
            "costs": self.costs.state(),
            "events": self.tensorboard.file_lengths(),
            "log": self.episode_log.state() if self.episode_log else None,
            "training_log": self.training_log.state() if self.training_log else None,
        }

    def summarize(self) -> RunResult:
        """Write summary.json, which marks the run as finished."""
        config = self.config
        result = RunResult(
            folder=self.folder,
            algorithm=config.algorithm,
            variant=config.settings.describe(),
            game=config.game,
            simulator=config.simulator,
            seed=config.seed,
            iterations=self.context.iteration,
            episodes=self.context.episodes,
            samples=self.context.samples,
            wall_time=self.wall_time,
            big_blind=big_blind(self.context.game),
            cut_share=self.metrics.rows[-1].get(CUT_SHARE),
            **asdict(self.evaluation),
        )
        self.measurer.warn_if_weak(self.evaluation, self.folder)
        if config.target is not None and not self.meets_target():
            logger.warning("the run ended without reaching its target of %g", config.target)
        write_json(self.folder / SUMMARY, result.summary())
        return result

    def close(self) -> None:
        self.background.close()
        self.tensorboard.close()


def _before_the_first_checkpoint() -> State:
    """What the logs of a new run start from."""
    return {
        "wall_time": 0.0,
        "actors": [],
        "rows": [],
        "costs": None,
        "events": {},
        "log": None,
        "training_log": None,
    }


def _throughput_columns(row: Row, previous: Row) -> Row:
    seconds = max(row["wall_time"] - previous["wall_time"], 1e-9)
    return {
        f"throughput/{counter}_per_second": (row[counter] - previous[counter]) / seconds
        for counter in ("episodes", "samples")
    }
