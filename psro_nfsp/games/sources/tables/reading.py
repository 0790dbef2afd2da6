"""From one or two CSV files to a `Table`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from psro_nfsp.common.activity import activity
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.sources.tables.cells import number_format
from psro_nfsp.games.sources.tables.match_log import LogReader
from psro_nfsp.games.sources.tables.matrix import Matrix, MatrixReader
from psro_nfsp.games.sources.tables.options import TableOptions
from psro_nfsp.games.sources.tables.sheet import read_sheet
from psro_nfsp.games.sources.tables.table import Table


@activity("Reading the table")
def read_table(paths: Sequence[Path], options: TableOptions) -> Table:
    """A log is one file. Two players' matrices may be in one file, or in one each."""
    matrices: list[Matrix] = []
    for path in paths:
        sheet = read_sheet(path)
        numbers = number_format(sheet, options)
        log = LogReader(sheet, numbers, options)
        if log.is_log() and len(paths) > 1:
            raise InputError(f"{path} is a log of matches, which is analysed alone: join the logs")
        if log.is_log():
            return log.read()
        matrices += MatrixReader(sheet, numbers, options).read()

    source = " and ".join(map(str, paths))
    if len(matrices) > 2:
        raise InputError(
            f"there are {len(matrices)} matrices in {source}, but a matrix has two players: for "
            "more, give a log with a column of strategies and one of payoffs for each player"
        )
    first = _with_columns_as_rows(matrices[0])
    rows, columns = first.values.shape
    labels = [first.row_labels or _numbered(rows), first.column_labels or _numbered(columns)]
    if len(matrices) == 1:
        return _from_one_matrix(source, labels, first.values, options)

    payoffs = np.array([first.values, _in_order_of(first, matrices[1], source)])
    payoffs[:, np.isnan(payoffs).any(axis=0)] = np.nan
    if np.isnan(payoffs).all():
        raise InputError(f"no cell of {source} has both players' payoffs")
    table = Table(labels, payoffs, "The row player's payoffs, and the column player's.")
    return replace(table, is_round_robin=table.is_symmetric and options.symmetric is not False)


def _numbered(count: int) -> list[str]:
    return [str(number + 1) for number in range(count)]


def _with_columns_as_rows(matrix: Matrix) -> Matrix:
    """Where rows and columns are the same strategies, give them one spelling and one order."""
    rows, columns = matrix.row_labels, matrix.column_labels
    if matrix.values.shape[0] != matrix.values.shape[1]:
        return matrix
    if rows is None or columns is None:
        return Matrix(matrix.values, rows or columns, rows or columns)
    order = _positions(rows, columns)
    return matrix if order is None else Matrix(matrix.values[:, order], rows, rows)


def _positions(wanted: list[str], labels: list[str]) -> list[int] | None:
    """Where each wanted label is, or None unless both lists have the same ones."""
    if set(wanted) != set(labels):
        wanted, labels = ([label.casefold() for label in each] for each in (wanted, labels))
    position_of = {label: position for position, label in enumerate(labels)}
    if set(wanted) != set(labels) or len(position_of) < len(labels):
        return None
    return [position_of[label] for label in wanted]


def _in_order_of(first: Matrix, second: Matrix, source: str) -> Floats:
    """The second matrix's values. It may have its own player's strategies as its rows."""
    if not (
        first.row_labels and first.column_labels and second.row_labels and second.column_labels
    ):
        if first.values.shape == second.values.shape:
            return second.values
        shapes = f"{first.values.shape} and {second.values.shape}"
        raise InputError(f"the matrices in {source} differ in shape: {shapes}")
    for values, row_labels, column_labels in (
        (second.values, second.row_labels, second.column_labels),
        (second.values.T, second.column_labels, second.row_labels),
    ):
        rows = _positions(first.row_labels, row_labels)
        columns = _positions(first.column_labels, column_labels)
        if rows is not None and columns is not None:
            return values[np.ix_(rows, columns)]
    raise InputError(f"the two matrices in {source} have different labels")


def _from_one_matrix(
    source: str, labels: list[list[str]], values: Floats, options: TableOptions
) -> Table:
    """The column player gets the rest of a constant, or with `symmetric` the mirrored cell."""
    is_round_robin = labels[0] == labels[1] and options.symmetric is not False
    total = _total_of_mirrored_cells(values, options) if is_round_robin else None
    if total is not None:
        values = np.where(np.isnan(values), total - values.T, values)
        np.fill_diagonal(values, total / 2)
        description = f"The row's payoff against the column. Mirrored cells add up to {total:g}."
        excess = values + values.T - total
        if np.nanmax(abs(excess)) > 1e-9 * np.nanmax(abs(values)):
            values = values - excess / 2
            description += " Where rounding made a pair miss that, both cells were corrected."
        is_win_rate = total > 0 and np.nanmin(values) >= 0
        score_range = (0.0, total) if is_win_rate else None
        payoffs = np.array([values, values.T])
        return Table(labels, payoffs, description, is_round_robin=True, score_range=score_range)

    if options.symmetric:
        if labels[0] != labels[1]:
            raise InputError(f"--symmetric needs the same rows and columns, which {source} lacks")
        values = np.where(np.isnan(values.T), np.nan, values)
        description = "A symmetric game, in which the column player gets the mirrored cell."
        return Table(labels, np.array([values, values.T]), description, is_round_robin=True)

    total = options.total or 0.0
    share = f"{total:g} less that" if total else "the negative"
    description = f"The row player's payoffs. The column player gets {share}."
    table = Table(labels, np.array([values, total - values]), description)
    if is_round_robin and _is_nearly_mirrored(values):
        note = "Mirrored cells do not quite add up to a constant, so the ranking takes their mean."
        return replace(table, is_round_robin=True, notes=[note])
    if is_round_robin:
        note = "If the column player gets the mirrored cell instead, add --symmetric."
        return replace(table, notes=[note])
    return table


def _is_nearly_mirrored(values: Floats) -> bool:
    """As a round robin is, in which each side's results were sampled apart."""
    sums, differences = values + values.T, values - values.T
    return len(values) > 2 and np.nanstd(sums) < np.nanstd(differences) / 3


def _total_of_mirrored_cells(values: Floats, options: TableOptions) -> float | None:
    """What a cell and its mirror image always add up to, if there is such a number.

    A table of win rates may be rounded to whole percents, and its diagonal may be blank or 0.
    """
    off_diagonal = np.where(np.eye(len(values), dtype=bool), np.nan, values)
    if np.isnan(off_diagonal).all():
        return None
    sums = (off_diagonal + off_diagonal.T).ravel()
    sums = sums[~np.isnan(sums)]
    diagonal = values.diagonal()[~np.isnan(values.diagonal())]
    if len(sums):
        total = float(np.median(sums).round(12))
    elif options.total is not None:
        total = options.total
    elif diagonal.any():
        total = 2 * float(diagonal[0])
    else:  # only a triangle is filled in
        total = float(np.nanmin(off_diagonal) >= 0 and np.nanmax(off_diagonal) <= 1)

    tolerance = 1e-9 * float(np.nanmax(abs(values)))
    for certain_win in 1.0, 100.0:
        rounding = 0.0101 * certain_win
        are_win_rates = abs(total - certain_win) <= rounding and np.nanmin(values) >= 0
        if are_win_rates and np.nanmax(off_diagonal) - np.nanmin(off_diagonal) > 5 * rounding:
            total, tolerance = certain_win, rounding
    is_half = np.allclose(diagonal, total / 2, rtol=0, atol=tolerance)
    is_left_at_zero = not diagonal.any() and total in (1, 100) and len(values) > 2
    adds_up = np.allclose(sums, total, rtol=0, atol=tolerance)
    return total if adds_up and (is_half or is_left_at_zero) else None
