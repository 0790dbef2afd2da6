"""The figure of a meta-game: the final payoff table, and the meta-strategies over time."""

import logging

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator, HistogramEvent

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.experiments.report.layout import as_label, panel_grid
from psro_nfsp.experiments.report.results import Run
from psro_nfsp.runs.checkpoints import Checkpoints

logger = logging.getLogger(__name__)

_MIN_WEIGHT = 1e-4  # a member with less weight is left blank


def meta_game_figure(run: Run) -> Figure | None:
    """Draw a run's meta-game, or return None if it has none.

    The meta-strategies come from the run's TensorBoard log, and the payoffs from its checkpoint.
    """
    if "population/size" not in run.rows:
        return None
    keep_all_histograms = {"histograms": 0}
    log = EventAccumulator(str(run.folder), size_guidance=keep_all_histograms).Reload()
    tags = sorted(tag for tag in log.Tags()["histograms"] if tag.startswith("meta_strategy/"))
    if not tags:
        return None

    payoffs = _read_payoffs(run)
    if payoffs is None:
        figure, strategy_panels = panel_grid(len(tags))
    else:
        figure, (payoff_panel, *strategy_panels) = panel_grid(1 + len(tags))
        _draw_payoffs(figure, payoff_panel, payoffs)
    x_label = "episodes" if run.is_sampled else "iterations"
    for panel, tag in zip(strategy_panels, tags, strict=True):
        player = tag.rpartition("_")[2]
        panel.set(title=f"player {player}'s meta-strategy", xlabel=x_label, ylabel="member")
        _draw_meta_strategy(figure, panel, log.Histograms(tag))
    figure.suptitle(as_label(f"{run.variant} on {run.game}, seed {run.seed}", width=100))
    return figure


def _read_payoffs(run: Run) -> Floats | None:
    """Return player 0's payoff matrix, or None unless the run has a table for two players."""
    try:
        checkpoint = Checkpoints(run.folder).latest()
    except InputError as error:
        logger.warning("%s", error)
        return None
    if not checkpoint:
        return None
    payoffs = checkpoint["algorithm"]["payoffs"][0]  # [players, a dimension for each population]
    if payoffs.ndim != 3 or payoffs.size == 0:
        return None
    return payoffs[0]


def _draw_payoffs(figure: Figure, panel: Axes, payoffs: Floats) -> None:
    """Draw a heat map whose colours are centred on the median, and not stretched by outliers."""
    median = float(np.median(payoffs))
    spread = float(np.quantile(abs(payoffs - median), 0.98)) or 1.0
    image = panel.imshow(
        payoffs, cmap="RdBu", aspect="auto", vmin=median - spread, vmax=median + spread
    )
    panel.set(title="player 0's payoff", xlabel="player 1's member", ylabel="player 0's member")
    panel.locator_params(integer=True)
    figure.colorbar(image, extend="both")


def _draw_meta_strategy(figure: Figure, panel: Axes, events: list[HistogramEvent]) -> None:
    """Draw a heat map of each member's weight over time."""
    num_members = int(max(event.histogram_value.max for event in events))
    weights = np.transpose([_member_weights(event, num_members) for event in events])
    mesh = panel.pcolormesh(
        [event.step for event in events],
        np.arange(num_members),
        np.ma.masked_less(weights, _MIN_WEIGHT),
        norm="log",
        vmin=_MIN_WEIGHT,
        vmax=1,
        rasterized=True,
    )
    panel.locator_params("y", integer=True)
    figure.colorbar(mesh, label="weight")


def _member_weights(event: HistogramEvent, num_members: int) -> Floats:
    """Recover a meta-strategy from its histogram. A bucket's members share its weight evenly."""
    histogram = event.histogram_value
    bucket_edges = [0, *histogram.bucket_limit]
    cumulative_weights = np.cumsum([0, *histogram.bucket])
    member_edges = np.arange(num_members + 1)
    return np.diff(np.interp(member_edges, bucket_edges, cumulative_weights))
