"""Everything that a running algorithm writes to its folder."""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.archive import State
from psro_nfsp.common.costs import ForwardPasses, peak_megabytes
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.placement import ActorLocation
from psro_nfsp.equilibrium.exploitability import Evaluation
from psro_nfsp.evaluation.approximate import Approximation, warn_if_still_rising
from psro_nfsp.evaluation.factory import make_evaluator
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import ARCHIVE_NAME, JSON_NAME, save_archive, save_json, to_json
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.episode_log import EpisodeLog
from psro_nfsp.runs.folder import ACTORS, METRICS, PAYOFFS, SUMMARY, write_json
from psro_nfsp.runs.metrics import APPROXIMATE, MetricsFile, Row, write_payoffs
from psro_nfsp.runs.result import RunResult
from psro_nfsp.runs.setup import Setup
from psro_nfsp.runs.tensorboard_log import TensorBoardLog

_FIRST_PICTURE = 32  # the evaluation at which the payoff table is first drawn


class Recorder:
    evaluation: Evaluation  # the latest

    def __init__(
        self,
        folder: Path,
        setup: Setup,
        algorithm: Algorithm,
        checkpoint: State | None,
        started: float,
    ) -> None:
        """Continue the folder's logs from the checkpoint, or start them if there is none."""
        self.folder = folder
        self.config = setup.config
        self.algorithm = algorithm
        self.context = algorithm.context
        method = self.config.method
        budget = self.config.approximate
        self.last_evaluator = make_evaluator(setup.game, method, budget, algorithm.rollouts)
        self.evaluator = self.last_evaluator
        if method == "approximate" and budget.interim() != budget:
            self.evaluator = make_evaluator(
                setup.game, method, budget.interim(), algorithm.rollouts
            )

        (folder / SUMMARY).unlink(missing_ok=True)  # a summary means that the run has finished
        for partial in folder.rglob(".*.partial"):
            partial.unlink()

        saved = checkpoint or {}
        if checkpoint:
            kind = Approximation if self.config.method == "approximate" else Evaluation
            self.evaluation = kind(**saved["evaluation"])
        self.clock_origin = started - saved.get("wall_time", 0.0)
        self.actors: list[ActorLocation] = list(saved.get("actors", []))
        self.forward_passes: int = saved.get("forward_passes", 0)
        self.metrics = MetricsFile(folder / METRICS, saved.get("rows", []))
        self.tensorboard = TensorBoardLog(folder, saved.get("events", {}))
        self.episode_log = None
        if setup.logged_game:
            self.episode_log = EpisodeLog(folder, setup.logged_game, saved.get("log"))

    @property
    def wall_time(self) -> float:
        return time.monotonic() - self.clock_origin

    @property
    def last_row(self) -> Row | None:
        return self.metrics.rows[-1] if self.metrics.rows else None

    @property
    def is_evaluated(self) -> bool:
        """Whether the current iteration has its row of metrics already."""
        return self.last_row is not None and self.last_row["iteration"] == self.context.iteration

    @contextlib.contextmanager
    def counting_forward_passes(self) -> Iterator[None]:
        before = ForwardPasses.count
        yield
        self.forward_passes += ForwardPasses.count - before

    @property
    def meets_target(self) -> bool:
        target = self.config.target
        return target is not None and self.evaluation.exploitability <= target

    def evaluate(self, is_last: bool) -> None:
        """Measure the current policy, and log a row of metrics.

        An approximate figure that could end the run is measured with the full budget.
        """
        context = self.context
        seed = derive_seed(self.config.seed, "evaluation", context.iteration)
        with context.phase("evaluation"):
            evaluator = self.last_evaluator if is_last else self.evaluator
            self.evaluation = evaluator.evaluate(self.algorithm, seed)
            if self.meets_target and evaluator is not self.last_evaluator:
                evaluator = self.last_evaluator
                self.evaluation = evaluator.evaluate(self.algorithm, seed)
            row: Row = {
                "iteration": context.iteration,
                "episodes": context.episodes,
                "samples": context.samples,
                "wall_time": self.wall_time,
            }
            row |= _evaluation_columns(self.evaluation)
            for prefix, policy in self.algorithm.side_policies().items():
                evaluation = evaluator.evaluate(policy, seed)
                label = APPROXIMATE if evaluation.method == "approximate" else "exploitability"
                row[f"{prefix}/{label}"] = evaluation.exploitability
            row |= self.algorithm.metrics()
            row |= self._cost_columns()
            previous = self.last_row
            if previous:
                row |= _throughput_columns(row, previous)
            row |= {f"seconds/{phase}": total for phase, total in context.seconds.items()}
            self.metrics.add(row)
            self.tensorboard.add(row, previous)

    def _cost_columns(self) -> Row:
        """Only a run in one process can see all of its own costs."""
        if self.config.wanted_workers != 0:
            return {}
        earlier_peak = self.last_row.get("cost/peak_megabytes", 0) if self.last_row else 0
        return {
            "cost/peak_megabytes": max(peak_megabytes(), earlier_peak),
            "cost/forward_passes": self.forward_passes,
        }

    def log_meta_game(self, is_last: bool) -> None:
        """Pictures are slow to draw, so there is one each time the evaluations have doubled."""
        meta_game = self.algorithm.meta_game()
        if meta_game is None:
            return
        evaluations = self.context.iteration // self.config.evaluate_every
        has_doubled = evaluations >= _FIRST_PICTURE and evaluations.bit_count() == 1
        with self.context.phase("evaluation"):
            row = self.metrics.rows[-1]
            self.tensorboard.add_meta_game(row, meta_game, with_picture=is_last or has_doubled)

    def log_episodes(self, is_last: bool) -> None:
        """These episodes are played for the record, and nothing learns from them."""
        settings = self.config.episode_log
        iteration = self.context.iteration
        is_due = is_last or (len(self.metrics.rows) - 1) % settings.every == 0
        if not self.episode_log or not is_due or self.episode_log.iteration >= iteration:
            return
        with self.context.phase("evaluation"):
            table = self._policy_as_table() if is_last else None
            table_text = to_json(table) if table else None
            policy = self._whole_policy()
            self.episode_log.add(policy, self.config.seed, iteration, settings.episodes, table_text)

    def _whole_policy(self) -> Policy:
        """What policy.safetensors holds."""
        return replace(self.algorithm.policy(), training=self.algorithm.training_record())

    def _policy_as_table(self) -> Policy | None:
        """What policy.json holds, in a game that is small enough to have one."""
        if not self.context.game.compiled:
            return None
        return Policy.from_tables(self.context.game, self.algorithm.tables())

    def note_actors(self, actors: list[ActorLocation]) -> None:
        new_actors = [actor for actor in actors if actor not in self.actors]
        if new_actors:
            self.actors += new_actors
            write_json(self.folder / ACTORS, self.actors)

    def checkpoint(self) -> None:
        """Save all that resuming needs, and then the policy's files."""
        with self.context.phase("checkpoints"):
            state = {
                "config": self.config.to_dict(),
                "fingerprint": self.context.game.fingerprint,
                "algorithm": self.algorithm.state(),
                "wall_time": self.wall_time,
                "actors": self.actors,
                "evaluation": asdict(self.evaluation),
                "rows": self.metrics.rows,
                "events": self.tensorboard.file_lengths(),
                "forward_passes": self.forward_passes,
                "log": self.episode_log.state() if self.episode_log else None,
            }
            Checkpoints(self.folder).save(self.context.iteration, state)

            table = self._policy_as_table()
            if table:
                save_json(self.folder / JSON_NAME, table)
            meta_game = self.algorithm.meta_game()
            if meta_game and meta_game.is_simulated:
                write_payoffs(self.folder / PAYOFFS, meta_game.payoffs)
            save_archive(self.folder / ARCHIVE_NAME, self._whole_policy())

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
            **asdict(self.evaluation),
        )
        warn_if_still_rising(self.evaluation)
        write_json(self.folder / SUMMARY, result.summary())
        return result

    def close(self) -> None:
        self.tensorboard.close()


def _evaluation_columns(evaluation: Evaluation) -> Row:
    """A lower bound never goes into the columns of an exact figure."""
    if not isinstance(evaluation, Approximation):
        return {"exploitability": evaluation.exploitability, "nash_conv": evaluation.nash_conv}
    low, high = evaluation.interval
    columns = {
        "exploitability": math.nan,
        "nash_conv": math.nan,
        APPROXIMATE: evaluation.exploitability,
        f"{APPROXIMATE}/low": low,
        f"{APPROXIMATE}/high": high,
        f"{APPROXIMATE}/response_episodes": evaluation.response_episodes,
    }
    for player, mean_return in enumerate(evaluation.against_uniform):
        columns[f"return_against_uniform/player_{player}"] = mean_return
    return columns


def _throughput_columns(row: Row, previous: Row) -> Row:
    seconds = max(row["wall_time"] - previous["wall_time"], 1e-9)
    return {
        f"throughput/{counter}_per_second": (row[counter] - previous[counter]) / seconds
        for counter in ("episodes", "samples")
    }
