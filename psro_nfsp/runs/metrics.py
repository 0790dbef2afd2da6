"""metrics.csv and payoffs.csv"""

import csv
import io
import math
from pathlib import Path

import numpy as np

from psro_nfsp.common.files import write_atomically
from psro_nfsp.equilibrium.payoff_table import PayoffTable

Row = dict[str, float]

APPROXIMATE = "approximate_exploitability"


class MetricsFile:
    """Starts as `rows`, dropping whatever a killed run wrote after its last checkpoint."""

    def __init__(self, path: Path, rows: list[Row]) -> None:
        self.path, self.rows = path, rows
        self.columns: list[str] = []
        self._rewrite()

    def add(self, row: Row) -> None:
        self.rows.append(row)
        if row.keys() - self.columns:
            self._rewrite()
        else:
            with self.path.open("a", newline="") as file:
                file.write(self._lines([row], header=False))

    def _rewrite(self) -> None:
        self.columns = list(dict.fromkeys(column for row in self.rows for column in row))
        write_atomically(self.path, self._lines(self.rows, header=bool(self.rows)))

    def _lines(self, rows: list[Row], header: bool) -> str:
        text = io.StringIO()
        writer = csv.DictWriter(text, self.columns, lineterminator="\n")
        if header:
            writer.writeheader()
        writer.writerows({k: v for k, v in row.items() if not math.isnan(v)} for row in rows)
        return text.getvalue()


def write_payoffs(path: Path, table: PayoffTable) -> None:
    """One line a cell."""
    players, *sizes = table.values.shape
    names = [
        f"{kind}_{p}" for kind in ("member", "payoff", "standard_error") for p in range(players)
    ]
    cells = np.vstack([np.indices(sizes), table.values, table.errors]).reshape(len(names), -1)
    text = io.StringIO()
    np.savetxt(text, cells.T, "%.9g", ",", header=",".join(names), comments="")
    write_atomically(path, text.getvalue())
