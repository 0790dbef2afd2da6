"""The figures that look inside one algorithm: PSRO's meta-game, and ARMAC's lambda."""

import logging

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.experiments.report.figures import panels, short
from psro_nfsp.experiments.report.results import Run
from psro_nfsp.runs.checkpoints import Checkpoints

logger = logging.getLogger(__name__)

_CLUSTER, _FREQUENCY = "lambda_by_cluster/", "bins/frequency_"


def meta_game(run: Run) -> Figure | None:
    if "population/size" not in run.rows:
        return None
    events = EventAccumulator(str(run.folder), {"histograms": 0}).Reload()
    tags = sorted(tag for tag in events.Tags()["histograms"] if tag.startswith("meta_strategy/"))
    if not tags:
        return None
    table = _payoffs(run)
    figure, axes = panels(len(tags) + (table is not None))
    if table is not None:
        panel, middle = axes.pop(0), float(np.median(table))
        span = float(np.quantile(abs(table - middle), 0.98)) or 1.0
        cells = panel.imshow(table, "RdBu", aspect="auto", vmin=middle - span, vmax=middle + span)
        panel.set(title="player 0's payoff", xlabel="player 1's member", ylabel="player 0's member")
        panel.locator_params(integer=True)
        figure.colorbar(cells, extend="both")
    for panel, tag in zip(axes, tags, strict=True):
        points = events.Histograms(tag)
        members = np.arange(int(max(point.histogram_value.max for point in points)) + 1)
        # Each bucket's weight is shared evenly among its members.
        weights = [
            np.diff(np.interp(members, [0, *h.bucket_limit], np.cumsum([0, *h.bucket])))
            for h in (point.histogram_value for point in points)
        ]
        shown = np.ma.masked_less(np.transpose(weights), 1e-4)
        steps = [point.step for point in points]
        mesh = panel.pcolormesh(
            steps, members[:-1], shown, norm="log", vmin=1e-4, vmax=1, rasterized=True
        )
        panel.set(title=f"player {tag.rpartition('_')[2]}'s meta-strategy", ylabel="member")
        panel.set_xlabel("episodes" if run.last("episodes") else "iterations")
        panel.locator_params("y", integer=True)
        figure.colorbar(mesh, label="weight")
    figure.suptitle(short(f"{run.variant} on {run.game}, seed {run.seed}", 100))
    return figure


def _payoffs(run: Run) -> Floats | None:
    try:
        saved = Checkpoints(run.folder).latest()
    except InputError as error:
        logger.warning("%s", error)
        return None
    values = saved["algorithm"]["payoffs"][0] if saved else np.zeros(0)
    return values[0] if values.ndim == 3 and values.size else None


def mixing(runs: list[Run]) -> Figure | None:
    """Means over the seeds, of a lambda that varies from state to state."""
    rows = pd.concat([run.rows for run in runs]).groupby("episodes").mean()
    clusters = rows.filter(like=_CLUSTER).dropna(how="all")
    if not (clusters.max(axis=1) - clusters.min(axis=1) > 1e-5).any():
        return None
    clusters.columns = [
        f"player {name[-1]}, {name.removeprefix(_CLUSTER)[:-2].replace('_', ' ')}"
        for name in clusters
    ]
    frequencies = rows.filter(like=_FREQUENCY).dropna()
    figure = Figure(figsize=(12 if len(frequencies.columns) else 7, 4), layout="constrained")
    axes = figure.subplots(1, 1 + bool(len(frequencies.columns)), squeeze=False)[0]
    _heat_map(figure, axes[0], clusters.sort_index(axis=1))
    for panel in axes[1:]:
        labels = [f"λ = {name.removeprefix(_FREQUENCY)}" for name in frequencies]
        colours = ["#b2182b", "#ef8a62", "#cccccc", "#67a9cf", "#2166ac"]
        panel.stackplot(frequencies.index, frequencies.T, labels=labels, colors=colours)
        panel.set(title="the bins' frequencies", xlabel="episodes", ylim=(0, 1))
        panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, reverse=True)
        panel.locator_params("x", nbins=4)
    figure.suptitle(short(f"{runs[0].variant} on {runs[0].game}, mean of {len(runs)} seeds", 70))
    return figure


def _heat_map(figure: Figure, panel: Axes, clusters: pd.DataFrame) -> None:
    places = range(len(clusters.columns))
    mesh = panel.pcolormesh(
        clusters.index, places, clusters.T, cmap="RdBu", vmin=0, vmax=1, rasterized=True
    )
    panel.set_yticks(places, clusters.columns, fontsize=8)
    panel.set(title="λ by state cluster", xlabel="episodes", facecolor="0.6")
    panel.locator_params("x", nbins=4)
    panel.invert_yaxis()
    figure.colorbar(mesh, label="λ, the actor's share")
