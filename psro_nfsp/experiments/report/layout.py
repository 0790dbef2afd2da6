"""What all the report's figures share: a grid of panels, and safe labels."""

import math
import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure


def panel_grid(count: int, panel_height: float = 3.4) -> tuple[Figure, list[Axes]]:
    """Return a figure with `count` panels: one row of up to four, or else rows of three."""
    columns = count if count <= 4 else 3
    rows = math.ceil(count / columns)
    width = max(4.0 * columns, 6)
    height = panel_height * rows + 0.4
    figure = Figure(figsize=(width, height), layout="constrained")
    panels = [figure.add_subplot(rows, columns, number) for number in range(1, count + 1)]
    return figure, panels


def as_label(name: str, width: int = 42) -> str:
    """Wrap a name that the user chose, and keep Matplotlib from reading it as a formula."""
    lines = textwrap.wrap(name, width, max_lines=3, placeholder="...")
    return "\n".join(lines).replace("$", r"\$")
