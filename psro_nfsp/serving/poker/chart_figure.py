"""A chart as a figure. Each cell is shared among the actions, and is as high as its reach."""

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.typing import ColorType

from psro_nfsp.games.poker.definition import CALL, FOLD, RAISE
from psro_nfsp.serving.poker.chart import Chart

_INCHES_PER_CELL = 0.5
_LEAST_SHARE_IN_LEGEND = 0.001  # for a raise, of which a game may have a hundred


def chart_figure(chart: Chart) -> Figure:
    rows, columns = chart.reach.shape
    size = max(columns * _INCHES_PER_CELL, 5), rows * _INCHES_PER_CELL + 1.2
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots()
    colours = _colours(chart)
    for row, column in np.ndindex(rows, columns):
        axes.add_patch(Rectangle((column, row), 1, 1, facecolor="#f2f2f2", edgecolor="none"))
        height = float(chart.reach[row, column])
        left = float(column)
        for action in reversed(chart.actions):
            width = float(chart.probabilities[row, column, action])
            corner = left, row + 1 - height
            axes.add_patch(Rectangle(corner, width, height, facecolor=colours[action], linewidth=0))
            left += width
        axes.add_patch(Rectangle((column, row), 1, 1, fill=False, edgecolor="white"))
        label = chart.labels[row][column]
        axes.text(column + 0.5, row + 0.5, label, ha="center", va="center", fontsize=8)

    axes.set(xlim=(0, columns), ylim=(rows, 0), aspect="equal", title=chart.title)
    axes.set_axis_off()
    entries = [
        Patch(facecolor=colours[action], label=f"{name} {chart.overall[action]:.0%}")
        for action, name in reversed(chart.actions.items())
        if action < RAISE or chart.overall[action] >= _LEAST_SHARE_IN_LEGEND
    ]
    figure.legend(
        handles=entries,
        loc="outside lower center",
        ncols=min(len(entries), 4),
        frameon=False,
        title="A bar's height shows how often the holding gets here.",
        title_fontsize=8,
    )
    return figure


def _colours(chart: Chart) -> dict[int, ColorType]:
    """A larger raise is darker."""
    raises = [action for action in chart.actions if action >= RAISE]
    shades = matplotlib.colormaps["Oranges"](np.linspace(0.45, 0.8, len(raises)))
    return {FOLD: "#9ecae1", CALL: "#c7e9c0", **dict(zip(raises, shades, strict=True))}
