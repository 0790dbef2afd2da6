"""A poker chart in the terminal."""

import numpy as np
from rich.console import Console
from rich.text import Text

from psro_nfsp.games.poker.definition import RAISE
from psro_nfsp.serving.poker.chart import LEAST_REACH, Chart

_LETTERS = "fcr"
_STYLES = "blue", "green", "red"


def print_chart(chart: Chart) -> None:
    console = Console(highlight=False, markup=False, soft_wrap=True)
    shares = [
        f"{name} {chart.overall[action]:.1%}"
        for action, name in chart.actions.items()
        if action < RAISE or chart.overall[action] >= 0.001
    ]
    console.print(f"{chart.title}: {', '.join(shares)}")
    console.print(" " + "".join(f"{rank:>5}" for rank in chart.ranks))
    is_square = len(chart.labels) > 1
    for row in range(len(chart.labels)):
        cells = [_cell(chart, row, column) for column in range(len(chart.ranks))]
        console.print(Text.assemble(chart.ranks[row] if is_square else " ", *cells))
    console.print("A cell gives the likeliest of fold, call and raise, and its percentage.")
    suited = " Suited holdings lie above the diagonal." if is_square else ""
    console.print(f"A dot marks holdings that hardly ever get here.{suited}")


def _cell(chart: Chart, row: int, column: int) -> Text:
    if chart.reach[row, column] < LEAST_REACH:
        return Text(f"{'.':>5}")
    probabilities = chart.probabilities[row, column]
    by_kind = np.append(probabilities[:RAISE], probabilities[RAISE:].sum())
    kind = int(by_kind.argmax())
    return Text(f"{_LETTERS[kind]}{100 * by_kind[kind]:.0f}".rjust(5), style=_STYLES[kind])
