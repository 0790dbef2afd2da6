"""The figures that compare variants. Most have a panel for each game and method of evaluation."""

from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter

from psro_nfsp.common.arrays import Floats
from psro_nfsp.experiments.report.layout import as_label, panel_grid
from psro_nfsp.experiments.report.results import (
    EXPLOITABILITY,
    PHASE_PREFIX,
    Group,
    Results,
    Run,
    phase_columns,
)
from psro_nfsp.experiments.statistics import mean_interval

# The columns that learning curves are drawn against, with their labels.
CURVE_AXES = {"episodes": "episodes", "samples": "samples", "wall_time": "wall time (s)"}
_MAX_CURVE_POINTS = 100

_Dashes = Literal["-", "--", ":"]


class Band(NamedTuple):
    """The mean exploitability over seeds, and the bounds of its interval, at each grid point."""

    grid: Floats
    mean: Floats
    low: Floats
    high: Floats


class _LineStyle(TypedDict):
    """Matplotlib's keyword arguments for the line of one variant."""

    color: tuple[float, float, float, float]
    linestyle: _Dashes


def learning_curves(results: Results, x_column: str, *, log: bool) -> Figure:
    """Draw each variant's exploitability against one of CURVE_AXES."""
    figure, panels = panel_grid(len(results.groups))
    for panel, group in zip(panels, results.groups, strict=True):
        has_positive_values = False
        for variant, runs in group.variants.items():
            grid, mean, low, high = band(runs, x_column, log=log)
            style = _line_style(results, variant)
            panel.plot(grid, mean, linewidth=1.4, **style)
            panel.fill_between(grid, low, high, color=style["color"], alpha=0.2, linewidth=0)
            if (mean > 0).any():
                has_positive_values = True
        if log and has_positive_values:
            panel.set(xscale="log", yscale="log")
            _relabel_if_narrow(panel.xaxis)
            _relabel_if_narrow(panel.yaxis)
        else:
            panel.set_ylim(bottom=0)
        panel.set(title=_panel_title(group), xlabel=CURVE_AXES[x_column], ylabel=group.label)
        panel.grid(alpha=0.25)
    _add_variant_legend(figure, results)
    return figure


def band(runs: list[Run], x_column: str, *, log: bool) -> Band:
    """Average the runs' curves on a common grid. Between evaluations, a run keeps its latest."""
    grid = _common_grid(runs, x_column, log=log)
    if grid is None:
        empty = np.zeros(0)
        return Band(empty, empty, empty, empty)
    curves = []
    for run in runs:
        latest_evaluations = run.rows[x_column].to_numpy().searchsorted(grid, side="right") - 1
        curves.append(run.rows[EXPLOITABILITY].to_numpy()[latest_evaluations])
    mean, low, high = mean_interval(np.array(curves))
    return Band(grid, mean, low, high)


def _common_grid(runs: list[Run], x_column: str, *, log: bool) -> Floats | None:
    """Choose the points at which to average the runs, or return None if they share no stretch.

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
    if start >= end:
        return None

    grid = np.unique(np.concatenate(positions))
    grid = grid[(grid >= start) & (grid <= end)]
    if len(grid) > _MAX_CURVE_POINTS:
        spacing = np.geomspace if log else np.linspace
        evenly_spaced = spacing(grid[0], grid[-1], _MAX_CURVE_POINTS)
        kept = grid.searchsorted(evenly_spaced).clip(max=len(grid) - 1)
        grid = np.unique(grid[kept])
    return grid


def _relabel_if_narrow(axis: Axis) -> None:
    """Choose the ticks of a log axis of under two decades, where Matplotlib's labels overlap."""
    low, high = axis.get_view_interval()
    if high >= 100 * low:
        return
    if high > 5 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(MaxNLocator(4))
    axis.set_major_formatter(EngFormatter(sep="") if low > 100 else "{x:g}")
    axis.set_minor_formatter(NullFormatter())


def final_exploitability(results: Results) -> Figure:
    """Draw a bar for each variant's mean, with its interval and a dot for each seed."""
    figure, panels = _bar_panels(results)
    for panel, group in panels:
        for position, (variant, runs) in enumerate(group.finished.items()):
            values = np.array([run.last(EXPLOITABILITY) for run in runs])
            mean, low, high = mean_interval(values)
            panel.barh(position, mean, color=_line_style(results, variant)["color"], alpha=0.6)
            panel.plot([low, high], [position, position], "k|-")
            panel.plot(values, np.full(len(values), position + 0.25), "k.", markersize=3)
        panel.set_xlabel(group.label)
    return figure


def time_by_phase(results: Results) -> Figure:
    """Draw each variant's mean wall time as a bar, divided into the phases of training."""
    figure, panels = _bar_panels(results)
    columns = phase_columns(results.runs)
    for panel, group in panels:
        seconds = _seconds_by_phase(group, columns)
        positions = range(len(group.finished))
        bars: list[Any] = [  # `legend` accepts bar containers, though its types do not say so
            panel.barh(positions, widths, left=seconds[:phase].sum(axis=0), color=f"C{phase}")
            for phase, widths in enumerate(seconds)
        ]
        panel.set_xlabel("seconds")
    labels = [column.removeprefix(PHASE_PREFIX) for column in columns] + ["start-up and the rest"]
    # All panels colour the phases alike, so the last one's bars serve for the legend.
    figure.legend(bars, labels, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _seconds_by_phase(group: Group, columns: list[str]) -> Floats:
    """Return mean seconds [phases + 1, variants]. The last row is the time outside all phases."""
    means = [
        [np.mean([run.last(column) for run in runs]) for runs in group.finished.values()]
        for column in [*columns, "wall_time"]
    ]
    seconds: Floats = np.nan_to_num(means)  # a variant spends no time in a phase that it lacks
    seconds[-1] -= seconds[:-1].sum(axis=0)
    return seconds


def _bar_panels(results: Results) -> tuple[Figure, list[tuple[Axes, Group]]]:
    """Return a figure with a panel for each group that has finished runs, and a row a variant."""
    groups = [group for group in results.groups if group.finished]
    most_variants = max(len(group.finished) for group in groups)
    figure, panels = panel_grid(len(groups), panel_height=1.3 + 0.35 * most_variants)
    for panel, group in zip(panels, groups, strict=True):
        labels = [as_label(variant, width=20) for variant in group.finished]
        panel.set_yticks(range(len(labels)), labels)
        panel.set_title(_panel_title(group))
        panel.invert_yaxis()
        panel.locator_params("x", nbins=4)
    return figure, list(zip(panels, groups, strict=True))


def against_game_size(results: Results, finals: pd.DataFrame, costs: pd.DataFrame) -> Figure | None:
    """Draw the tables of final exploitability and of costs against the size of the game.

    Only games with exact figures are drawn, and there is no figure unless there are two of them.
    """
    if "infostates" not in finals:
        return None
    table = finals.merge(costs).query("method == 'exact'").dropna(subset="infostates")
    if table["game"].nunique() < 2:
        return None

    x_labels = {"infostates": "information states", "depth": "depth (most decisions in an episode)"}
    y_labels = {
        "mean": "final exact exploitability",
        "wall seconds": "wall time (s)",
        "peak MB": "peak MB",
    }
    figure = Figure(figsize=(12, 6.4), layout="constrained")
    panel_rows = figure.subplots(len(x_labels), len(y_labels))
    for panels, x_column in zip(panel_rows, x_labels, strict=True):
        x_scale = "log" if x_column == "infostates" else "linear"
        for panel, y_column in zip(panels, y_labels, strict=True):
            for variant, rows in table.sort_values(x_column).groupby("variant"):
                style = _line_style(results, str(variant))
                panel.plot(rows[x_column], rows[y_column], marker="o", **style)
            panel.set(xlabel=x_labels[x_column], ylabel=y_labels[y_column], xscale=x_scale)
            if y_column == "mean" and (table[y_column] > 0).all():
                panel.set_yscale("log")
            else:
                _, top = panel.get_ylim()
                panel.set_ylim(0, 1.05 * top)
            panel.grid(alpha=0.25)
    _add_variant_legend(figure, results)
    return figure


def _line_style(results: Results, variant: str) -> _LineStyle:
    """Return a variant's style in every figure. When the ten colours run out, the dashes change."""
    lap, colour = divmod(results.variants.index(variant), 10)
    dashes: list[_Dashes] = ["-", "--", ":"]
    return _LineStyle(color=colormaps["tab10"](colour), linestyle=dashes[lap % len(dashes)])


def _add_variant_legend(figure: Figure, results: Results) -> None:
    lines = [Line2D([], [], **_line_style(results, variant)) for variant in results.variants]
    labels = [as_label(variant) for variant in results.variants]
    figure.legend(lines, labels, loc="outside lower center", ncols=4, frameon=False)


def _panel_title(group: Group) -> str:
    if group.method == "exact":
        return as_label(group.game)
    return f"{as_label(group.game)}\n{as_label(group.method)}"
