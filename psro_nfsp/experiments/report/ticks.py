"""Tick labels that are short, and that never run into each other."""

import itertools

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullLocator

_LEAST_GAP = 3  # in points, on each side of a label of a horizontal axis


def lay_out(figure: Figure) -> None:
    """Choose the figure's ticks and place its panels. It does not change after that."""
    axes = [axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)]
    for axis in axes:
        _shorten_labels(axis)
    engine = figure.get_layout_engine()
    if engine:
        engine.execute(figure)
    figure.set_layout_engine("none")
    for axis in axes:
        while _labels_collide(axis):
            axis.set_ticks(_visible_ticks(axis)[::2])


def _shorten_labels(axis: Axis) -> None:
    """Write 200000 as 200k, and label a log axis with plain numbers."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log":
        if high < 5 * low:
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5]))
        elif high < 100 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter("{x:g}")
    if high >= 10_000:
        axis.set_major_formatter(EngFormatter(sep=""))


def _visible_ticks(axis: Axis) -> list[float]:
    low, high = sorted(axis.get_view_interval())
    return [tick for tick in axis.get_majorticklocs() if low <= tick <= high]


def _labels_collide(axis: Axis) -> bool:
    """Only horizontal axes are crowded. A vertical one may hold names, which must all stay."""
    if axis is not axis.axes.xaxis:
        return False
    visible = _visible_ticks(axis)
    gap = _LEAST_GAP * axis.axes.figure.dpi / 72
    boxes = [
        label.get_window_extent().padded(gap)
        for label in axis.get_majorticklabels()
        if label.get_text() and label.get_position()[0] in visible
    ]
    return any(left.overlaps(right) for left, right in itertools.pairwise(boxes))
