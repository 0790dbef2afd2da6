"""A table's heat map and its response graph, as HTML and SVG. All text is escaped.

The browser draws the labels, so they may be in any script.
"""

import base64
import io
import itertools
import math
from html import escape

import numpy as np
from matplotlib import colormaps, colors, image

from psro_nfsp.common.arrays import Floats
from psro_nfsp.evaluation.analysis.ranking import advantages_of
from psro_nfsp.games.sources.tables.table import Table

MAX_WITH_NUMBERS = 30  # rows or columns of a heat map; a larger one is a picture
MAX_NODES = 16

_UNPLAYED_COLOUR = "#8c959f"
_LABEL_LETTERS = 22
_WIDTH, _HEIGHT, _RING = 800, 500, 200  # of the graph, in pixels


def heat_map(payoffs: Floats, rows: list[str], columns: list[str]) -> str:
    """Blue is above the middle of the payoffs' range, and red is below it."""
    low, high = np.nanmin(payoffs), np.nanmax(payoffs)
    shades = 0.15 + 0.7 * (payoffs - low) / (high - low) if high > low else 0 * payoffs + 0.5
    colour_map = colormaps["RdBu"].with_extremes(bad=_UNPLAYED_COLOUR)
    if max(payoffs.shape) > MAX_WITH_NUMBERS:
        png = io.BytesIO()
        image.imsave(png, colour_map(shades), format="png")
        source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
        return f'<img class="heat" src="{source}" alt="From {low:.3g} (red) to {high:.3g} (blue)">'

    header = "".join(f"<th {_title(label)}><span>{_short(label)}</span></th>" for label in columns)
    lines = []
    for label, values, row_shades in zip(rows, payoffs, shades, strict=True):
        cells = "".join(
            f'<td style="background:{colors.to_hex(colour_map(shade))}">{_number(value)}</td>'
            for value, shade in zip(values, row_shades, strict=True)
        )
        lines.append(f"<tr><th {_title(label)}>{_short(label)}</th>{cells}</tr>")
    table = f"<thead><tr><th></th>{header}</tr></thead><tbody>{''.join(lines)}</tbody>"
    return f'<div class="scroll"><table class="heat">{table}</table></div>'


def response_graph(table: Table, orders: list[list[int]]) -> str:
    """Arrows lead to better responses, among the leaders of each ranking in `orders`.

    The nodes are the entrants of a round robin, and otherwise the cells.
    """
    if table.is_round_robin:
        leaders = orders[0][:MAX_NODES]
        names = [table.labels[0][k] for k in leaders]
        gains = advantages_of(table.payoffs)[np.ix_(leaders, leaders)].T
        return _graph(names, np.where(gains > table.tolerance, gains, 0.0))

    per_player = max(int(MAX_NODES ** (1 / len(orders)) + 1e-9), 2)
    cells = list(itertools.product(*(order[:per_player] for order in orders)))[:MAX_NODES]
    gains = np.zeros((len(cells), len(cells)))
    for (start, before), (end, after) in itertools.permutations(enumerate(cells), 2):
        movers = np.flatnonzero(np.not_equal(before, after))
        if len(movers) == 1:
            gains[start, end] = table.payoffs[movers[0]][after] - table.payoffs[movers[0]][before]
    names = [", ".join(own[k] for own, k in zip(table.labels, cell, strict=True)) for cell in cells]
    return _graph(names, np.where(gains > table.tolerance, gains, 0.0))


def _graph(names: list[str], gains: Floats) -> str:
    """The nodes lie on a ring, clockwise from the top. `gains` is [from, to]."""
    angles = 2 * math.pi * np.arange(len(names)) / len(names)
    outwards = np.column_stack([np.sin(angles), -np.cos(angles)])
    places = np.array([_WIDTH / 2, _HEIGHT / 2]) + _RING * outwards
    parts = [
        '<marker id="tip" viewBox="0 0 10 8" refX="9" refY="4" markerWidth="12" markerHeight="10" '
        'markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L10 4L0 8z"/></marker>'
    ]
    for start, end in np.argwhere(gains):
        step = places[end] - places[start]
        x1, y1 = places[start]
        x2, y2 = places[end] - 11 * step / np.linalg.norm(step)
        strength = gains[start, end] / gains.max()
        parts.append(
            f'<line x1="{x1:.0f}" y1="{y1:.0f}" x2="{x2:.0f}" y2="{y2:.0f}" stroke="#1f2328" '
            f'opacity="{0.25 + 0.55 * strength:.2f}" stroke-width="{0.7 + 1.8 * strength:.1f}" '
            'marker-end="url(#tip)"/>'
        )
    for name, (x, y), (right, down), leaves in zip(names, places, outwards, gains, strict=True):
        anchor = "middle" if abs(right) < 0.1 else "start" if right > 0 else "end"
        fill = "#0b5cad" if leaves.any() else "#1a7f37"
        parts.append(
            f"<g><title>{escape(name)}</title>"
            f'<circle cx="{x:.0f}" cy="{y:.0f}" r="9" fill="{fill}"/>'
            f'<text x="{x + 18 * right:.0f}" y="{y + 26 * down**3 + 5:.0f}" text-anchor="{anchor}" '
            f'font-size="13">{_short(name)}</text></g>'
        )
    size = f'viewBox="0 0 {_WIDTH} {_HEIGHT}" width="{_WIDTH}"'
    return f'<div class="scroll"><svg {size} role="img">{"".join(parts)}</svg></div>'


def _short(label: str) -> str:
    """A long label loses its middle, as similar ones differ at their ends."""
    if len(label) > _LABEL_LETTERS:
        label = f"{label[: _LABEL_LETTERS // 2]}…{label[1 - _LABEL_LETTERS // 2 :]}"
    return escape(label)


def _title(label: str) -> str:
    return f'title="{escape(label)}"'


def _number(value: float) -> str:
    if math.isnan(value):
        return "?"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 12):z.3g}"
