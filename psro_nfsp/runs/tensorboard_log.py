"""TensorBoard's event files, written without torch or TensorFlow."""

import io
import math
import os
import time
from pathlib import Path

import numpy as np
from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.compat.proto.summary_pb2 import HistogramProto, Summary
from tensorboard.summary.writer.record_writer import RecordWriter

from psro_nfsp.algorithms.base import MetaGame
from psro_nfsp.common.arrays import Floats
from psro_nfsp.runs.metrics import APPROXIMATE, Row

_PREFIX = "events.out.tfevents."
_SHARE = "lambda/share_"  # these columns are drawn as one histogram


class Board:
    """Steps are episodes, or iterations in a run that samples none.

    `lengths` gives each event file's size at the checkpoint that the run continues from. The
    files are cut back to that, so no point appears twice, and new points go to a new file.
    """

    def __init__(self, run: Path, lengths: dict[str, int]) -> None:
        self.run = run
        for path in run.glob(_PREFIX + "*"):
            if path.name not in lengths:
                path.unlink()
            elif path.stat().st_size > lengths[path.name]:
                os.truncate(path, lengths[path.name])
        self.file = (run / f"{_PREFIX}{time.time():.6f}").open("xb")
        self._write(Event(file_version="brain.Event:2"))

    def add(self, row: Row, previous: Row | None) -> None:
        own_axes = {"iteration": row["iteration"]}
        if row["episodes"] or not previous:
            own_axes["episodes"] = row["episodes"]
        if not previous or int(row["wall_time"]) > int(previous["wall_time"]):
            own_axes["seconds"] = row["wall_time"]
        label = APPROXIMATE if APPROXIMATE in row else "exploitability"
        for axis, step in own_axes.items():
            self._scalars({f"{label}/by_{axis}": row[label]}, int(step))
        self._scalars({k: v for k, v in row.items() if "/" in k and _SHARE not in k}, _step(row))
        if shares := [v for k, v in row.items() if _SHARE in k]:
            value = Summary.Value(tag="lambda/histogram", histo=_histogram(np.array(shares), 1))
            self._write(Event(step=_step(row), summary=Summary(value=[value])))

    def add_meta_game(self, row: Row, meta: MetaGame, picture: bool) -> None:
        values = [
            Summary.Value(
                tag=f"meta_strategy/player_{player}", histo=_histogram(weights, len(weights))
            )
            for player, weights in enumerate(meta.strategies)
        ]
        if picture and meta.payoffs.values.size and len(meta.strategies) == 2:
            image = _picture(meta.payoffs.values, meta.strategies)
            values.append(Summary.Value(tag="payoff_table", image=image))
        self._write(Event(step=_step(row), summary=Summary(value=values)))

    def lengths(self) -> dict[str, int]:
        os.fsync(self.file.fileno())
        return {path.name: path.stat().st_size for path in self.run.glob(_PREFIX + "*")}

    def close(self) -> None:
        self.file.close()

    def _scalars(self, scalars: Row, step: int) -> None:
        values = [
            Summary.Value(tag=tag, simple_value=value)
            for tag, value in scalars.items()
            if not math.isnan(value)
        ]
        self._write(Event(step=step, summary=Summary(value=values)))

    def _write(self, event: Event) -> None:
        event.wall_time = time.time()
        RecordWriter(self.file).write(event.SerializeToString())
        self.file.flush()


def _step(row: Row) -> int:
    return int(row["episodes"] or row["iteration"])


def _histogram(weights: Floats, end: int) -> HistogramProto:
    """Weights spread evenly from 0 to `end`, in at most 30 buckets."""
    members = (np.arange(len(weights)) + 0.5) * end / len(weights)
    mass, edges = np.histogram(members, min(len(weights), 30), (0, end), weights=weights)
    return HistogramProto(
        min=0,
        max=end,
        num=1,
        sum=(members * weights).sum(),
        sum_squares=(members**2 * weights).sum(),
        bucket_limit=edges[1:].tolist(),
        bucket=mass.tolist(),
    )


def _picture(payoffs: Floats, meta_strategies: list[Floats]) -> Summary.Image:
    """Player 0's payoffs, with each meta-strategy along its side of the table."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 6), dpi=100)
    grid = figure.add_gridspec(
        2, 3, width_ratios=(6, 1, 0.25), height_ratios=(1, 6), wspace=0.1, hspace=0.08
    )
    table = figure.add_subplot(grid[1, 0], xlabel="player 1's member", ylabel="player 0's member")
    middle = np.median(payoffs[0])
    span = np.quantile(np.abs(payoffs[0] - middle), 0.98) or 1.0
    cells = table.imshow(payoffs[0], "RdBu", aspect="auto", vmin=middle - span, vmax=middle + span)
    table.locator_params(integer=True)
    figure.colorbar(cells, figure.add_subplot(grid[1, 2]), extend="both")
    figure.suptitle("Player 0's payoff, and the meta-strategies")

    edges = [np.arange(len(weights) + 1) - 0.5 for weights in meta_strategies]
    side, top = (
        figure.add_subplot(grid[1, 1], sharey=table),
        figure.add_subplot(grid[0, 0], sharex=table),
    )
    side.stairs(meta_strategies[0], edges[0], orientation="horizontal", fill=True, color="0.3")
    top.stairs(meta_strategies[1], edges[1], fill=True, color="0.3")
    side.tick_params(labelleft=False)
    top.tick_params(labelbottom=False)

    png = io.BytesIO()
    figure.savefig(png, format="png")
    return Summary.Image(width=700, height=600, colorspace=4, encoded_image_string=png.getvalue())
