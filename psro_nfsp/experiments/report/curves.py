"""Learning curves: each variant's mean exploitability over its seeds, against what it has spent."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psro_nfsp.common.arrays import Floats
from psro_nfsp.experiments.report.layout import (
    add_variant_legend,
    line_style,
    panel_grid,
    panel_title,
)
from psro_nfsp.experiments.report.results import EXPLOITABILITY, ROUNDING_ERROR, Results, Run
from psro_nfsp.experiments.statistics import mean_interval

# The columns that learning curves are drawn against, with their labels.
CURVE_AXES = {
    "episodes": "episodes",
    "samples": "samples",
    "iteration": "iterations",
    "wall_time": "wall time (s)",
}
_MAX_CURVE_POINTS = 100
_MAX_STRONG_BANDS = 6  # more bands in one panel are drawn paler, or they would hide the lines


class Band(NamedTuple):
    """The mean exploitability over seeds, and the bounds of its interval, at each grid point."""

    grid: Floats
    mean: Floats
    low: Floats
    high: Floats


def x_columns(results: Results) -> list[str]:
    """Return those of CURVE_AXES that apply. The first is the one that best compares the variants.

    Full-tree solvers sample no episodes, so beside sampled learners they share only the clock.
    """
    is_sampled = [run.is_sampled for run in results.runs if run.last("iteration") > 0]
    if not any(is_sampled):
        return ["iteration", "wall_time"]
    if all(is_sampled):
        return ["episodes", "samples", "iteration", "wall_time"]
    return ["wall_time", "episodes", "samples", "iteration"]


def learning_curves(results: Results, x_column: str, *, log: bool) -> Figure:
    """Draw each variant's exploitability against one of CURVE_AXES."""
    figure, panels = panel_grid(len(results.groups), 4.2 if len(results.groups) <= 2 else 3.2)
    drawn_variants: set[str] = set()
    for panel, group in zip(panels, results.groups, strict=True):
        bands = {name: band(runs, x_column, log=log) for name, runs in group.variants.items()}
        bands = {name: curve for name, curve in bands.items() if len(curve.grid)}
        _draw_bands(panel, results, bands, log=log)
        panel.set(title=panel_title(group), xlabel=CURVE_AXES[x_column], ylabel=group.label)
        if x_column == "iteration" and panel.get_xscale() == "linear":
            panel.locator_params("x", integer=True)
        drawn_variants |= bands.keys()
    if drawn_variants:
        add_variant_legend(figure, results, [v for v in results.variants if v in drawn_variants])
    return figure


def _draw_bands(panel: Axes, results: Results, bands: dict[str, Band], *, log: bool) -> None:
    if not bands:
        panel.text(0.5, 0.5, "nothing to draw", ha="center", transform=panel.transAxes)
        panel.set(xticks=[], yticks=[])
        return
    means = np.concatenate([curve.mean for curve in bands.values()])
    positive_means = means[means > ROUNDING_ERROR]
    floor = -np.inf  # lower values are drawn at this height
    if log and len(positive_means):
        panel.set(xscale="log", yscale="log")
        floor = positive_means.min() / 1.5
        if len(positive_means) < len(means):
            floor /= 2
            _mark_as_zero(panel, floor)

    opacity = 0.18 if len(bands) <= _MAX_STRONG_BANDS else 0.07
    for variant, curve in bands.items():
        mean, low, high = np.maximum([curve.mean, curve.low, curve.high], floor)
        style = line_style(results, variant)
        if len(curve.grid) == 1:
            style |= {"marker": "o", "markevery": None}
        panel.plot(curve.grid, mean, linewidth=1.6, **style)
        panel.fill_between(curve.grid, low, high, color=style["color"], alpha=opacity, linewidth=0)
    panel.grid(alpha=0.25)
    if panel.get_yscale() == "linear" and means.min() >= 0:  # a lower bound can be negative
        panel.set_ylim(bottom=0)
    elif means.min() > ROUNDING_ERROR and any((c.low < floor).any() for c in bands.values()):
        panel.set_ylim(bottom=floor)  # so that a band that was cut is seen to leave the panel


def _mark_as_zero(panel: Axes, height: float) -> None:
    """A log axis has no zero, so a line stands for it. Otherwise the best curve could vanish."""
    panel.axhline(height, color="0.5", linewidth=0.8, linestyle=":")
    at_right_edge = panel.get_yaxis_transform()
    panel.text(1, height, " ≤ 0", color="0.35", va="center", transform=at_right_edge)


def band(runs: list[Run], x_column: str, *, log: bool) -> Band:
    """Interpolate each run's curve linearly on a common grid, and then average the runs.

    A run that finished before the others keeps its final value.
    """
    grid = _common_grid(runs, x_column, log=log)
    if not len(grid):
        return Band(grid, grid, grid, grid)
    curves = [np.interp(grid, run.rows[x_column], run.rows[EXPLOITABILITY]) for run in runs]
    return Band(grid, *mean_interval(np.array(curves)))


def _common_grid(runs: list[Run], x_column: str, *, log: bool) -> Floats:
    """Choose the points at which to average the runs. There are none if they share no stretch.

    The grid starts once every run has been evaluated. It ends where the shortest unfinished run
    does, so the seeds are the same all along it.
    """
    positions = [run.rows[x_column].to_numpy() for run in runs]  # of each run's evaluations
    if log:
        start = max(points[points > 0].min(initial=np.inf) for points in positions)
    else:
        start = max(points[0] for points in positions)
    unfinished = [run for run in runs if run.status != "finished"]
    if unfinished:
        end = min(run.last(x_column) for run in unfinished)
    else:
        end = max(run.last(x_column) for run in runs)
    if end == 0:  # as with the episodes of a solver that samples none
        return np.zeros(0)

    grid = np.unique(np.concatenate(positions))
    grid = grid[(grid >= start) & (grid <= end)]
    if len(grid) > _MAX_CURVE_POINTS:
        spacing = np.geomspace if log else np.linspace
        evenly_spaced = spacing(grid[0], grid[-1], _MAX_CURVE_POINTS)
        kept = grid.searchsorted(evenly_spaced).clip(max=len(grid) - 1)
        grid = np.unique(grid[kept])
    return grid
