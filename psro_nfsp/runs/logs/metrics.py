"""Writes a run's CSV files: metrics.csv and payoffs.csv."""

import csv
import io
import math
from pathlib import Path

import numpy as np

from psro_nfsp.common.files import write_atomically
from psro_nfsp.equilibrium.payoff_table import PayoffTable

Row = dict[str, float]  # the metrics of one evaluation, by column

APPROXIMATE = "approximate_exploitability"
CUT_SHARE = "cut_off/share"  # of the episodes, which the game's cut-off ended


class MetricsFile:
    """A CSV file with a row for each evaluation, which gains columns as new metrics appear.

    The file is first rewritten to hold just `rows`. That drops whatever a killed run wrote after
    its last checkpoint.
    """

    def __init__(self, path: Path, rows: list[Row]) -> None:
        self.path = path
        self.rows = rows
        self.columns: list[str] = []
        self._rewrite()

    def add(self, row: Row) -> None:
        self.rows.append(row)
        new_columns = row.keys() - self.columns
        if new_columns:
            self._rewrite()
        else:
            with self.path.open("a", newline="") as file:
                file.write(self._to_csv([row], header=False))

    def _rewrite(self) -> None:
        self.columns = list(dict.fromkeys(column for row in self.rows for column in row))
        write_atomically(self.path, self._to_csv(self.rows, header=bool(self.rows)))

    def _to_csv(self, rows: list[Row], *, header: bool) -> str:
        """Format rows as CSV, with an empty cell for a value that is missing or NaN."""
        text = io.StringIO()
        writer = csv.DictWriter(text, self.columns, lineterminator="\n")
        if header:
            writer.writeheader()
        for row in rows:
            writer.writerow({name: value for name, value in row.items() if not math.isnan(value)})
        return text.getvalue()


def write_payoffs(path: Path, table: PayoffTable) -> None:
    """Write a line for each cell of the table: each player's member, payoff and standard error."""
    num_players, *population_sizes = table.values.shape
    header = [
        f"{quantity}_{player}"
        for quantity in ("member", "payoff", "standard_error")
        for player in range(num_players)
    ]
    members = np.indices(population_sizes)
    columns = np.vstack([members, table.values, table.errors]).reshape(len(header), -1)
    text = io.StringIO()
    np.savetxt(text, columns.T, fmt="%.9g", delimiter=",", header=",".join(header), comments="")
    write_atomically(path, text.getvalue())
