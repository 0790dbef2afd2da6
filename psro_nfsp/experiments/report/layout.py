"""What all the report's figures share: a grid of panels, the variants' styles, and safe labels."""

import math
import textwrap
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from psro_nfsp.experiments.report.results import Group, Results

_MAX_LABEL_LINES = 3
_DASHES = ["-", "--", ":", "-."]
_MARKERS = ["o", "s", "^", "D", "v"]
# The room that text takes, in inches.
LINE_HEIGHT = 0.18
_LETTER_WIDTH = 0.085
_LEGEND_KEY_WIDTH = 0.9


def panel_grid(
    count: int, panel_height: float = 3.4, max_columns: int = 3
) -> tuple[Figure, list[Axes]]:
    """Return a figure with `count` panels, in rows that are about equally full."""
    rows = math.ceil(count / max_columns)
    columns = math.ceil(count / rows)
    width = 8.5 if count == 1 and max_columns > 1 else 11.5
    figure = Figure(figsize=(width, panel_height * rows + 0.3), layout="constrained")
    panels = [figure.add_subplot(rows, columns, number) for number in range(1, count + 1)]
    return figure, panels


def as_label(name: str, width: int = 36) -> str:
    """Wrap a name that the user chose, and keep Matplotlib from reading it as a formula.

    A very long name loses its middle, because the variants of a grid differ at their ends.
    """
    lines = textwrap.wrap(name, width)
    if len(lines) > _MAX_LABEL_LINES:
        lines = [lines[0] + "…", *lines[1 - _MAX_LABEL_LINES :]]
    return "\n".join(lines).replace("$", r"\$")


def panel_title(group: Group) -> str:
    if group.method == "exact":
        return as_label(group.game)
    return f"{as_label(group.game)}\n{as_label(group.method)}"


def line_style(results: Results, variant: str) -> dict[str, Any]:
    """Return Matplotlib's keyword arguments for a variant's line, the same in every figure.

    When the ten colours run out the dashes change, and when those do, the lines get markers.
    """
    lap, colour = divmod(results.variants.index(variant), 10)
    marker_lap, dashes = divmod(lap, len(_DASHES))
    style = {"color": colormaps["tab10"](colour), "linestyle": _DASHES[dashes], "markersize": 4}
    if marker_lap:
        return style | {"marker": _MARKERS[marker_lap % len(_MARKERS)], "markevery": 0.2}
    return style


def add_variant_legend(figure: Figure, results: Results, variants: list[str]) -> None:
    """Put a legend below the panels. The figure grows to hold it, so the panels keep their size."""
    lines = [Line2D([], [], **line_style(results, variant)) for variant in variants]
    labels = [as_label(variant, width=48) for variant in variants]
    longest_line = max(len(line) for label in labels for line in label.split("\n"))
    width, height = figure.get_size_inches()
    columns = max(int(width / (_LEGEND_KEY_WIDTH + _LETTER_WIDTH * longest_line)), 1)
    legend = figure.legend(
        lines, labels, loc="outside lower center", ncols=columns, frameon=False, handlelength=3
    )
    figure.set_size_inches(width, height + legend.get_window_extent().height / figure.dpi)
