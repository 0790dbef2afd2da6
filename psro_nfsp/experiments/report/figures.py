"""The figures of finished runs. Most have a panel for each game and method of evaluation."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psro_nfsp.common.arrays import Floats
from psro_nfsp.experiments.report.layout import (
    LINE_HEIGHT,
    add_variant_legend,
    as_label,
    line_style,
    panel_grid,
    panel_title,
)
from psro_nfsp.experiments.report.results import (
    EXPLOITABILITY,
    PHASE_PREFIX,
    ROUNDING_ERROR,
    Group,
    Results,
    phase_columns,
)
from psro_nfsp.experiments.statistics import mean_interval

_MAX_LINEAR_RATIO = 30  # final values that are further apart than this get a log axis
_ROW_LABEL_WIDTH = 72  # letters


def final_exploitability(results: Results) -> Figure:
    """Draw each variant's mean and its interval, with a dot for each seed. The best comes first."""
    figure, panels = _variant_panels(results)
    for panel, group in panels:
        finals = {
            variant: np.array([run.last(EXPLOITABILITY) for run in runs])
            for variant, runs in group.finished.items()
        }
        ranking = sorted(finals, key=lambda variant: finals[variant].mean())
        for position, variant in enumerate(ranking):
            values = finals[variant]
            mean, low, high = mean_interval(values)
            colour = line_style(results, variant)["color"]
            panel.plot([low, high], [position, position], color=colour, linewidth=6, alpha=0.35)
            panel.plot(mean, position, "o", color=colour, markersize=7, clip_on=False)
            below = np.full(len(values), position + 0.27)
            panel.plot(values, below, ".", color="0.25", markersize=3, clip_on=False)
        _name_rows(panel, ranking)
        panel.set_xlabel(group.label)
        panel.grid(alpha=0.25)

        all_values = np.concatenate(list(finals.values()))
        lowest, highest = all_values.min(), all_values.max()
        if lowest > ROUNDING_ERROR and highest > _MAX_LINEAR_RATIO * lowest:
            panel.set_xscale("log")
        elif lowest >= 0:
            panel.set_xlim(0, 1.05 * highest if highest > ROUNDING_ERROR else 1)
    return figure


def time_by_phase(results: Results) -> Figure:
    """Draw each variant's mean wall time as a bar, divided into the phases of training."""
    figure, panels = _variant_panels(results)
    columns = phase_columns(results.runs)
    for panel, group in panels:
        seconds = _seconds_by_phase(group, columns)
        positions = range(len(group.finished))
        bars: list[Any] = [  # `legend` accepts bar containers, though its types do not say so
            panel.barh(positions, widths, left=seconds[:phase].sum(axis=0), color=f"C{phase}")
            for phase, widths in enumerate(seconds)
        ]
        _name_rows(panel, list(group.finished))
        panel.set_xlabel("seconds")
    labels = [column.removeprefix(PHASE_PREFIX) for column in columns] + ["start-up and the rest"]
    # All panels colour the phases alike, so the last one's bars serve for the legend.
    figure.legend(bars, labels, loc="outside lower center", ncols=6, frameon=False)
    figure.set_figheight(figure.get_figheight() + 0.5)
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


def _variant_panels(results: Results) -> tuple[Figure, list[tuple[Axes, Group]]]:
    """Return a figure with a panel for each group that has finished runs, and a row a variant."""
    groups = [group for group in results.groups if group.finished]
    most_variants = max(len(group.finished) for group in groups)
    most_lines = max(
        as_label(variant, _ROW_LABEL_WIDTH).count("\n") + 1 for variant in results.variants
    )
    title_lines = max(panel_title(group).count("\n") + 1 for group in groups)
    row_height = LINE_HEIGHT * most_lines + 0.08
    height = 0.9 + LINE_HEIGHT * title_lines + row_height * most_variants
    longest_name = max(map(len, results.variants))
    if longest_name <= 16:
        max_columns = 3
    elif longest_name <= 32:
        max_columns = 2
    else:
        max_columns = 1
    figure, panels = panel_grid(len(groups), height, max_columns)
    for panel, group in zip(panels, groups, strict=True):
        panel.set_title(panel_title(group))
    return figure, list(zip(panels, groups, strict=True))


def _name_rows(panel: Axes, variants: list[str]) -> None:
    """Label a panel's rows, from the top down."""
    labels = [as_label(name, _ROW_LABEL_WIDTH) for name in variants]
    panel.set_yticks(range(len(labels)), labels, fontsize=9)
    panel.set_ylim(len(variants) - 0.4, -0.6)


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
    figure = Figure(figsize=(11.5, 6.4), layout="constrained")
    panel_rows = figure.subplots(len(x_labels), len(y_labels))
    for panels, x_column in zip(panel_rows, x_labels, strict=True):
        x_scale = "log" if x_column == "infostates" else "linear"
        for panel, y_column in zip(panels, y_labels, strict=True):
            for variant, rows in table.sort_values(x_column).groupby("variant"):
                style = {"marker": "o"} | line_style(results, str(variant))
                panel.plot(rows[x_column], rows[y_column], **style)
            panel.set(xlabel=x_labels[x_column], ylabel=y_labels[y_column], xscale=x_scale)
            if x_column == "depth":
                panel.locator_params("x", integer=True)
            if y_column == "mean" and (table[y_column] > ROUNDING_ERROR).all():
                panel.set_yscale("log")
            else:
                _, top = panel.get_ylim()
                panel.set_ylim(0, 1.05 * top)
            panel.grid(alpha=0.25)
    drawn = set(table["variant"])
    add_variant_legend(figure, results, [name for name in results.variants if name in drawn])
    return figure
