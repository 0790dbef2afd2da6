"""Everything that a running algorithm writes to its folder."""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.archive import State
from psro_nfsp.common.costs import ForwardPasses, peak_megabytes
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.equilibrium.best_response import Evaluation, evaluate_tables
from psro_nfsp.evaluation.approximate import Approximation, approximate
from psro_nfsp.policies.behaviour import BehaviourPolicy, behaviours_of
from psro_nfsp.policies.policy import Policy, Table
from psro_nfsp.policies.storage import ARCHIVE_NAME, JSON_NAME, save_archive, save_json, to_json
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.episode_log import EpisodeLog
from psro_nfsp.runs.folder import ACTORS, METRICS, PAYOFFS, SUMMARY, write_json
from psro_nfsp.runs.metrics import APPROXIMATE, MetricsFile, Row, write_payoffs
from psro_nfsp.runs.setup import Setup
from psro_nfsp.runs.tensorboard_log import Board


@dataclass(frozen=True)
class RunResult:
    """A finished run. All but `folder` is also its summary.json."""

    folder: Path
    algorithm: str
    variant: str  # for example, which oracle and meta-solver
    game: str
    simulator: str
    seed: int
    iterations: int
    episodes: int
    samples: int
    wall_time: float
    exploitability: float
    nash_conv: float
    values: list[float]
    method: str
    # Only with an approximate figure, as in `Approximation`.
    interval: list[float] | None = None
    response_episodes: int | None = None
    measured_episodes: int | None = None
    against_uniform: list[float] | None = None


class Recorder:
    """Continues the folder's logs from `saved`, a checkpoint, or starts them afresh."""

    def __init__(
        self,
        folder: Path,
        setup: Setup,
        algorithm: Algorithm,
        saved: State | None,
        started: float,
    ) -> None:
        self.folder, self.config, self.algorithm = folder, setup.config, algorithm
        self.origin = started - (saved["wall_time"] if saved else 0.0)
        self.actors: list[dict[str, Any]] = list(saved["actors"]) if saved else []
        self.evaluation: Evaluation  # the latest
        if saved:
            exact = saved["evaluation"]["method"] == "exact"
            self.evaluation = (Evaluation if exact else Approximation)(**saved["evaluation"])
        (folder / SUMMARY).unlink(missing_ok=True)  # a summary means that the run has finished
        for partial in folder.rglob(".*.partial"):
            partial.unlink()
        self.metrics = MetricsFile(folder / METRICS, saved["rows"] if saved else [])
        self.board = Board(folder, saved["events"] if saved else {})
        self.forward_passes: int = saved["forward_passes"] if saved else 0
        self.log = setup.logged_game and EpisodeLog(
            folder, setup.logged_game, saved and saved["log"]
        )

    @property
    def wall_time(self) -> float:
        return time.monotonic() - self.origin

    @property
    def last_row(self) -> Row | None:
        return self.metrics.rows[-1] if self.metrics.rows else None

    @contextlib.contextmanager
    def counting(self) -> Iterator[None]:
        before = ForwardPasses.count
        yield
        self.forward_passes += ForwardPasses.count - before

    def evaluate(self) -> Row:
        """Log the current policy's exploitability, unless this iteration has its row."""
        algorithm, previous = self.algorithm, self.last_row
        if previous and previous["iteration"] == algorithm.iteration:
            return previous
        with algorithm.phase("evaluation"):
            self.evaluation = self._measure()
            row = {
                "iteration": algorithm.iteration,
                "episodes": algorithm.episodes,
                "samples": algorithm.samples,
                "wall_time": self.wall_time,
                **_columns(self.evaluation),
                **self._mixture_columns(),
                **algorithm.metrics(),
                **self._costs(),
            }
            for counter in ("episodes", "samples") if previous else ():
                assert previous
                seconds = max(row["wall_time"] - previous["wall_time"], 1e-9)
                row[f"throughput/{counter}_per_second"] = (
                    row[counter] - previous[counter]
                ) / seconds
            row |= {f"seconds/{phase}": total for phase, total in algorithm.seconds.items()}
            self.metrics.add(row)
            self.board.add(row, previous)
        return row

    def _measure(self) -> Evaluation:
        algorithm = self.algorithm
        if compiled := algorithm.game.compiled:
            return evaluate_tables(compiled, algorithm.tables())
        return self._approximate(algorithm.sides())

    def _approximate(self, sides: list[BehaviourPolicy]) -> Approximation:
        seed = derive_seed(self.config.seed, "evaluation", self.algorithm.iteration)
        return approximate(self.algorithm.rollouts, sides, self.config.approximate, seed)

    def _mixture_columns(self) -> Row:
        if not (mixture := self.algorithm.mixture()):
            return {}
        if compiled := mixture.game.compiled:
            found = evaluate_tables(compiled, mixture.tables())
            return {"mixture/exploitability": found.exploitability}
        return {f"mixture/{APPROXIMATE}": self._approximate(behaviours_of(mixture)).exploitability}

    def _costs(self) -> Row:
        """Only a run in one process can see all of its own."""
        if self.config.wanted_workers != 0:
            return {}
        peak = max(peak_megabytes(), (self.last_row or {}).get("cost/peak_megabytes", 0))
        return {"cost/peak_megabytes": peak, "cost/forward_passes": self.forward_passes}

    def log_episodes(self, last: bool) -> None:
        """They are played for the record, and nothing learns from them."""
        algorithm, settings = self.algorithm, self.config.episode_log
        due = last or (len(self.metrics.rows) - 1) % settings.every == 0
        if self.log and due and self.log.iteration < algorithm.iteration:
            with algorithm.phase("evaluation"):
                table = to_json(self._table()) if last and algorithm.game.compiled else None
                place = self.config.seed, algorithm.iteration
                self.log.add(self._policy(), *place, settings.episodes, table)

    def _policy(self) -> Policy:
        return replace(self.algorithm.policy(), training=self.algorithm.training())

    def _table(self) -> Policy:
        return Policy(self.algorithm.game, [Table(table) for table in self.algorithm.tables()])

    def draw_meta_game(self, row: Row, last: bool) -> None:
        """Pictures are slow to draw, so there is one each time the iterations double."""
        if meta_game := self.algorithm.meta_game():
            count = self.algorithm.iteration // self.config.evaluate_every
            with self.algorithm.phase("evaluation"):
                doubled = count >= 32 and count.bit_count() == 1
                self.board.add_meta_game(row, meta_game, picture=last or doubled)

    def note_actors(self, actors: list[dict[str, Any]]) -> None:
        if new := [actor for actor in actors if actor not in self.actors]:
            self.actors += new
            write_json(self.folder / ACTORS, self.actors)

    def checkpoint(self) -> None:
        algorithm = self.algorithm
        with algorithm.phase("checkpoints"):
            state = {
                "config": self.config.to_dict(),
                "fingerprint": algorithm.game.fingerprint,
                "algorithm": algorithm.state(),
                "wall_time": self.wall_time,
                "actors": self.actors,
                "evaluation": asdict(self.evaluation),
                "rows": self.metrics.rows,
                "events": self.board.lengths(),
                "forward_passes": self.forward_passes,
                "log": self.log and self.log.state(),
            }
            Checkpoints(self.folder).save(algorithm.iteration, state)
            if algorithm.game.compiled:
                save_json(self.folder / JSON_NAME, self._table())
            if (meta := algorithm.meta_game()) and self.config.psro.payoffs == "simulated":
                write_payoffs(self.folder / PAYOFFS, meta.payoffs)
            save_archive(self.folder / ARCHIVE_NAME, self._policy())

    def summarize(self) -> RunResult:
        algorithm, config = self.algorithm, self.config
        result = RunResult(
            folder=self.folder,
            algorithm=config.algorithm,
            variant=config.settings.describe(),
            game=config.game,
            simulator=config.simulator,
            seed=config.seed,
            iterations=algorithm.iteration,
            episodes=algorithm.episodes,
            samples=algorithm.samples,
            wall_time=self.wall_time,
            **asdict(self.evaluation),
        )
        fields = {k: v for k, v in asdict(result).items() if k != "folder" and v is not None}
        write_json(self.folder / SUMMARY, fields)
        return result

    def close(self) -> None:
        self.board.close()


def _columns(found: Evaluation) -> Row:
    """A lower bound never goes under an exact figure's label."""
    if not isinstance(found, Approximation):
        return {"exploitability": found.exploitability, "nash_conv": found.nash_conv}
    return {
        "exploitability": math.nan,
        "nash_conv": math.nan,
        APPROXIMATE: found.exploitability,
        f"{APPROXIMATE}/low": found.interval[0],
        f"{APPROXIMATE}/high": found.interval[1],
        f"{APPROXIMATE}/response_episodes": found.response_episodes,
    } | {f"return_against_uniform/player_{p}": x for p, x in enumerate(found.against_uniform)}
