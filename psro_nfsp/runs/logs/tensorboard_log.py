"""TensorBoard's event files, written without torch or TensorFlow."""

import math
import os
import re
import threading
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from tensorboard.compat.proto.event_pb2 import Event, SessionLog
from tensorboard.compat.proto.summary_pb2 import HistogramProto, Summary
from tensorboard.summary.writer.record_writer import RecordWriter

from psro_nfsp.common.arrays import Floats
from psro_nfsp.runs.logs.dashboard import dashboard
from psro_nfsp.runs.logs.metrics import APPROXIMATE, Row
from psro_nfsp.runs.logs.payoff_picture import HEIGHT, WIDTH, payoff_picture

EVENTS_PREFIX = "events.out.tfevents."
# Columns such as "x/share_0.0" to "x/share_0.9" are drawn together, as the histogram of x.
_HISTOGRAM_COLUMN = re.compile(r"(?P<group>.+)/share_[\d.]+")
_MAX_BUCKETS = 30
_AXES = "iteration", "episodes", "wall_time"


class TensorBoardLog:
    """Its steps are episodes, or iterations in a run that samples none."""

    def __init__(self, run: Path, saved_lengths: dict[str, int], last_row: Row | None) -> None:
        """`saved_lengths` gives each event file's size at the checkpoint that the run resumes.

        The files are cut back to that, so that no point appears twice. New points go to a new file.
        """
        self.run = run
        self._lock = threading.Lock()  # a run's health comes from another thread than its figures
        for path in run.glob(EVENTS_PREFIX + "*"):
            if path.name not in saved_lengths:
                path.unlink()
            elif path.stat().st_size > saved_lengths[path.name]:
                os.truncate(path, saved_lengths[path.name])
        self.file = (run / f"{EVENTS_PREFIX}{time.time():.6f}").open("xb")
        self._write(Event(file_version="brain.Event:2"))
        # A TensorBoard that is open has read the points that were cut. A session start makes it
        # drop all from its step on, whatever their axis. It ignores the first start that it reads,
        # so a new run sends one too.
        last_steps = [last_row[axis] for axis in _AXES] if last_row else [-1]
        start = SessionLog(status=SessionLog.START)
        self._write(Event(step=int(max(last_steps)) + 1, session_log=start))
        self._write_values([dashboard()], step=0)

    def add(self, row: Row, previous: Row | None) -> None:
        self._add_exploitability(row, previous)
        self.add_readings(row, step_of(row))

    def add_readings(self, readings: Row, step: int) -> None:
        """Only names of the form "group/name" are shown."""
        scalars = {}
        shares_by_group = defaultdict(list)
        for name, value in readings.items():
            histogram_column = _HISTOGRAM_COLUMN.fullmatch(name)
            if histogram_column:
                shares_by_group[histogram_column["group"]].append(value)
            elif "/" in name:
                scalars[name] = value
        self._write_scalars(scalars, step)
        for group, shares in shares_by_group.items():
            self.add_histogram(group, np.array(shares), 1, step)

    def add_histogram(self, group: str, weights: Floats, end: int, step: int) -> None:
        value = Summary.Value(tag=f"{group}/histogram", histo=_histogram(weights, end))
        self._write_values([value], step)

    def _add_exploitability(self, row: Row, previous: Row | None) -> None:
        """Plot it against three axes, leaving out a point that would repeat its axis's step."""
        steps = {"iteration": row["iteration"]}
        if not previous or row["episodes"]:
            steps["episodes"] = row["episodes"]
        if not previous or int(row["wall_time"]) > int(previous["wall_time"]):
            steps["seconds"] = row["wall_time"]
        label = APPROXIMATE if APPROXIMATE in row else "exploitability"
        for axis, step in steps.items():
            self._write_scalars({f"{label}/by_{axis}": row[label]}, int(step))

    def add_meta_game(self, row: Row, strategies: list[Floats], payoffs: Floats | None) -> None:
        """The meta-strategies' histograms, and a picture of the payoffs if they are given."""
        values = []
        for player, weights in enumerate(strategies):
            histogram = _histogram(weights, end=len(weights))
            values.append(Summary.Value(tag=f"meta_strategy/player_{player}", histo=histogram))
        if payoffs is not None and payoffs.size and len(strategies) == 2:
            png = payoff_picture(payoffs, strategies)
            image = Summary.Image(
                width=WIDTH, height=HEIGHT, colorspace=4, encoded_image_string=png
            )
            values.append(Summary.Value(tag="payoff_table", image=image))
        self._write_values(values, step_of(row))

    def file_lengths(self) -> dict[str, int]:
        """Write everything to disk, and return each event file's size for a checkpoint."""
        os.fsync(self.file.fileno())
        return {path.name: path.stat().st_size for path in self.run.glob(EVENTS_PREFIX + "*")}

    def close(self) -> None:
        self.file.close()

    def _write_scalars(self, scalars: Row, step: int) -> None:
        values = [
            Summary.Value(tag=tag, simple_value=value)
            for tag, value in scalars.items()
            if not math.isnan(value)
        ]
        self._write_values(values, step)

    def _write_values(self, values: "list[Summary.Value]", step: int) -> None:
        self._write(Event(step=step, summary=Summary(value=values)))

    def _write(self, event: Event) -> None:
        event.wall_time = time.time()
        with self._lock:
            RecordWriter(self.file).write(event.SerializeToString())
            self.file.flush()


def step_of(row: Row) -> int:
    return int(row["episodes"] or row["iteration"])


def _histogram(weights: Floats, end: int) -> HistogramProto:
    """A histogram in which the weights lie at even distances from 0 to `end`."""
    positions = (np.arange(len(weights)) + 0.5) * end / len(weights)
    num_buckets = min(len(weights), _MAX_BUCKETS)
    mass, edges = np.histogram(positions, num_buckets, (0, end), weights=weights)
    return HistogramProto(
        min=0,
        max=end,
        num=1,
        sum=(positions * weights).sum(),
        sum_squares=(positions**2 * weights).sum(),
        bucket_limit=edges[1:].tolist(),
        bucket=mass.tolist(),
    )
