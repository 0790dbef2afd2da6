"""The figures that compare variants: a panel for each game and method of evaluation."""

import math
import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter

from psro_nfsp.common.arrays import Floats
from psro_nfsp.experiments.report.results import E, Group, Results, Run
from psro_nfsp.experiments.statistics import mean_interval

AXES = {"episodes": "episodes", "samples": "samples", "wall_time": "wall time (s)"}
_POINTS = 100


def short(name: str, width: int = 42) -> str:
    """A user's name for a figure, where it is text and never a formula."""
    lines = textwrap.wrap(name, width, max_lines=3, placeholder="...")
    return "\n".join(lines).replace("$", r"\$")


def panels(count: int, height: float = 3.4) -> tuple[Figure, list[Axes]]:
    columns = count if count <= 4 else 3
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(4.0 * columns, 6), height * rows + 0.4), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def _style(results: Results, variant: str) -> dict[str, Any]:
    k = results.variants.index(variant)
    return {"color": colormaps["tab10"](k % 10), "linestyle": ("-", "--", ":")[k // 10 % 3]}


def _legend(figure: Figure, results: Results) -> Figure:
    lines = [Line2D([], [], **_style(results, variant)) for variant in results.variants]
    names = [short(variant) for variant in results.variants]
    figure.legend(lines, names, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _title(group: Group) -> str:
    return short(group.game) + ("" if group.method == "exact" else f"\n{short(group.method)}")


def band(runs: list[Run], axis: str, log: bool) -> tuple[Floats, ...]:
    """The mean and its interval on a common grid, with each run's latest evaluation held.

    The grid ends where the first unfinished run does, so the seeds are the same all along it.
    """
    xs = [run.rows[axis].to_numpy() for run in runs]
    ends = [x[-1] for x, run in zip(xs, runs, strict=True) if run.status != "finished"]
    start = max(x[x > 0].min(initial=np.inf) if log else x[0] for x in xs)
    if not start < (end := min(ends, default=max(x[-1] for x in xs))):
        return (np.zeros(0),) * 4
    grid = np.unique(np.concatenate(xs))
    grid = grid[(grid >= start) & (grid <= end)]
    if len(grid) > _POINTS:
        spaced = (np.geomspace if log else np.linspace)(grid[0], grid[-1], _POINTS)
        grid = np.unique(grid[grid.searchsorted(spaced).clip(max=len(grid) - 1)])
    held = [
        r.rows[E].to_numpy()[x.searchsorted(grid, "right") - 1]
        for x, r in zip(xs, runs, strict=True)
    ]
    return grid, *mean_interval(np.array(held))


def _label_if_narrow(axis: Axis) -> None:
    """Over less than two decades, Matplotlib's own labels overlap."""
    low, high = axis.get_view_interval()
    if 5 * low < high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    elif high <= 5 * low:
        axis.set_major_locator(MaxNLocator(4))
    else:
        return
    axis.set_major_formatter(EngFormatter(sep="") if low > 100 else "{x:g}")
    axis.set_minor_formatter(NullFormatter())


def curves(results: Results, axis: str, log: bool) -> Figure:
    figure, axes = panels(len(results.groups))
    for panel, group in zip(axes, results.groups, strict=True):
        positive = False
        for variant, runs in group.variants.items():
            grid, mean, low, high = band(runs, axis, log)
            style = _style(results, variant)
            panel.plot(grid, mean, linewidth=1.4, **style)
            panel.fill_between(grid, low, high, color=style["color"], alpha=0.2, linewidth=0)
            positive |= bool((mean > 0).any())
        if log and positive:
            panel.set(xscale="log", yscale="log")
            _label_if_narrow(panel.xaxis)
            _label_if_narrow(panel.yaxis)
        else:
            panel.set_ylim(bottom=0)
        panel.set(title=_title(group), xlabel=AXES[axis], ylabel=group.label)
        panel.grid(alpha=0.25)
    return _legend(figure, results)


def _bars(results: Results) -> tuple[Figure, list[tuple[Axes, Group]]]:
    groups = [group for group in results.groups if group.finished]
    figure, axes = panels(len(groups), 1.3 + 0.35 * max(len(group.finished) for group in groups))
    for panel, group in zip(axes, groups, strict=True):
        panel.set_yticks(range(len(group.finished)), [short(name, 20) for name in group.finished])
        panel.set_title(_title(group))
        panel.invert_yaxis()
        panel.locator_params("x", nbins=4)
    return figure, list(zip(axes, groups, strict=True))


def finals(results: Results) -> Figure:
    figure, pairs = _bars(results)
    for panel, group in pairs:
        for k, (variant, runs) in enumerate(group.finished.items()):
            values = np.array([run.last(E) for run in runs])
            mean, low, high = mean_interval(values)
            panel.barh(k, mean, color=_style(results, variant)["color"], alpha=0.6)
            panel.plot([low, high], [k, k], "k|-")
            panel.plot(values, np.full(len(values), k + 0.25), "k.", markersize=3)
        panel.set_xlabel(group.label)
    return figure


def phases(results: Results) -> Figure:
    figure, pairs = _bars(results)
    names = sorted({c for run in results.runs for c in run.rows if c.startswith("seconds/")})
    for panel, group in pairs:
        seconds = np.nan_to_num(
            [
                [np.mean([run.last(name) for run in runs]) for runs in group.finished.values()]
                for name in [*names, "wall_time"]
            ]
        )
        seconds[-1] -= seconds[:-1].sum(axis=0)
        bars: list[Any] = [
            panel.barh(range(len(part)), part, left=seconds[:k].sum(axis=0), color=f"C{k}")
            for k, part in enumerate(seconds)
        ]
        panel.set_xlabel("seconds")
    labels = [name.removeprefix("seconds/") for name in names] + ["start-up and the rest"]
    figure.legend(bars, labels, loc="outside lower center", ncols=4, frameon=False)
    return figure


def sizes(results: Results, finals: pd.DataFrame, costs: pd.DataFrame) -> Figure | None:
    """Of the games with exact figures."""
    if "infostates" not in finals:
        return None
    table = finals.merge(costs).query("method == 'exact'").dropna(subset="infostates")
    if table["game"].nunique() < 2:
        return None
    figure = Figure(figsize=(12, 6.4), layout="constrained")
    ys = {
        "mean": "final exact exploitability",
        "wall seconds": "wall time (s)",
        "peak MB": "peak MB",
    }
    xs = {"infostates": "information states", "depth": "depth (most decisions in an episode)"}
    for row, x in zip(figure.subplots(2, 3), xs, strict=True):
        for panel, y in zip(row, ys, strict=True):
            for variant, rows in table.sort_values(x).groupby("variant"):
                panel.plot(rows[x], rows[y], marker="o", **_style(results, str(variant)))
            panel.set(xlabel=xs[x], ylabel=ys[y], xscale="log" if x == "infostates" else "linear")
            if y == "mean" and (table[y] > 0).all():
                panel.set_yscale("log")
            else:
                panel.set_ylim(0, 1.05 * panel.get_ylim()[1])
            panel.grid(alpha=0.25)
    return _legend(figure, results)
