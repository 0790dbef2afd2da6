"""Finding one or two matrices in a sheet, with whichever labels they have."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.sources.tables.cells import NumberFormat
from psro_nfsp.games.sources.tables.options import TableOptions
from psro_nfsp.games.sources.tables.sheet import Row, Sheet
from psro_nfsp.games.sources.tables.table import refuse_if_too_large

SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average", "avg"}
_REMARKS = {"note", "notes", "remark", "remarks", "comment", "comments"}


@dataclass(frozen=True, eq=False)
class Matrix:
    values: Floats  # [rows, columns] NaN where nothing was played
    row_labels: list[str] | None
    column_labels: list[str] | None


class MatrixReader:
    def __init__(self, sheet: Sheet, numbers: NumberFormat, options: TableOptions) -> None:
        self.sheet = sheet
        self.numbers = numbers
        self.options = options

    def read(self) -> list[Matrix]:
        """The row player's matrix, and the column player's if there is one."""
        rows = table_rows(self.sheet, self.numbers)
        blocks = self._one_above_another(rows) or self._side_by_side(rows)
        return [matrix for block in blocks for matrix in self._read_block(block)]

    def _one_above_another(self, rows: list[Row]) -> list[list[Row]] | None:
        """The second repeats the first one's labels or, if there are none, follows a gap."""
        half = len(rows) // 2
        if len(rows) < 4:
            return None
        first, second = rows[:half], rows[half:]
        if len(rows) % 2:  # only the first may have a header
            first, second = rows[: half + 1], [rows[0], *rows[half + 1 :]]
        if self.numbers.is_text(rows[-1].cells[0]):
            is_split = _first_cells(first[1:]) == _first_cells(second[1:])
        elif self._has_only_text(rows[0]):
            is_split = not len(rows) % 2 and self._has_only_text(second[0])
        else:
            gaps = [number for number, row in enumerate(rows) if number and row.follows_gap]
            is_split = gaps == [len(rows) - half] and not len(rows) % 2
        return [first, second] if is_split else None

    def _side_by_side(self, rows: list[Row]) -> list[list[Row]]:
        """A blank column in the middle parts two matrices. Any other is left out."""
        width = max(len(row.cells) for row in rows)
        grid = [row.cells + [""] * (width - len(row.cells)) for row in rows]
        used = [column for column in range(width) if any(cells[column] for cells in grid)]
        if len(used) == width:
            return [rows]
        half = len(used) // 2
        breaks = [number for number in range(1, len(used)) if used[number] > used[number - 1] + 1]
        is_split = breaks == [half] and len(used) == 2 * half and half > 1
        if is_split and self.numbers.is_text(grid[-1][used[0]]):
            is_split = grid[-1][used[0]] == grid[-1][used[half]]
        return [
            [
                replace(row, cells=[cells[column] for column in columns])
                for row, cells in zip(rows, grid, strict=True)
            ]
            for columns in ([used[:half], used[half:]] if is_split else [used])
        ]

    def _read_block(self, rows: list[Row]) -> list[Matrix]:
        has_row_labels, has_header = self._find_labels(rows)
        header, body = (rows[0], rows[1:]) if has_header else (None, rows)
        if len(body) > 1 and has_row_labels and body[-1].cells[0].lower() in SUMMARIES:
            body = body[:-1]
        start = int(has_row_labels)
        width = max((len(row.cells) - start for row in body), default=0)
        if not width:
            raise InputError(f"{self.sheet.path} holds no payoffs")

        column_labels = None
        if header:
            column_labels = self._column_labels(header, body, start, width)
            width = len(column_labels)
        refuse_if_too_large(self.sheet.path, (len(body), width))
        row_labels = _first_cells(body) if has_row_labels else None
        self._check_labels(row_labels, "row")
        self._check_labels(column_labels, "column")
        return [
            Matrix(values, row_labels, column_labels) for values in self._values(body, start, width)
        ]

    def _find_labels(self, rows: list[Row]) -> tuple[bool, bool]:
        """Whether the first column holds labels, and whether the first row does."""
        if given := self.options.labels:
            return given in ("both", "rows"), given in ("both", "columns")
        corner, *top = rows[0].cells
        left = _first_cells(rows[1:])
        is_text = self.numbers.is_text
        text_on_left = sum(map(is_text, left)) > len(left) / 2 if left else is_text(corner)
        text_on_top = sum(map(is_text, top)) > len(top) / 2 if top else is_text(corner)

        if not self.numbers.is_number(corner) and left and top:
            if set(top) == set(left) and len(set(top)) == len(top):
                return True, True
            # Beside a blank corner or a caption there are labels, even if they are numbers.
            diagonal = [row.cells[number : number + 1] for number, row in enumerate(rows)]
            has_blank_diagonal = not any(self.numbers.is_number("".join(each)) for each in diagonal)
            is_blank = not corner and not has_blank_diagonal
            if is_blank or (not corner and text_on_left):
                return True, True
            if is_text(corner) and not text_on_left and not text_on_top:
                return True, True
        if not text_on_left and not text_on_top:
            self._refuse_if_numbered(rows)
        return text_on_left, text_on_top

    def _refuse_if_numbered(self, rows: list[Row]) -> None:
        """pandas numbers the columns from 0, if they have no names."""
        top = rows[0].cells
        is_numbered = top == [str(number) for number in range(len(top))]
        if (
            is_numbered
            and len(rows) != len(top)
            and (len(top) > 2 or len(rows) == len(top) + 1 > 2)
        ):
            raise self.sheet.error(
                rows[0],
                "this row may number the columns (add --labels columns) "
                "or hold payoffs (add --labels none)",
            )

    def _column_labels(self, header: Row, body: list[Row], start: int, width: int) -> list[str]:
        labels = header.cells
        lacks_corner = start and labels[0] and len(labels) == width  # as R writes a table
        labels = labels if lacks_corner else labels[start:]
        for row in body:
            if len(row.cells) - start > len(labels):
                raise self.sheet.error(
                    row, f"this row has more payoffs than the {len(labels)} columns with a label"
                )
        return labels[:-1] if len(labels) > 1 and labels[-1].lower() in SUMMARIES else labels

    def _check_labels(self, labels: list[str] | None, kind: str) -> None:
        for label, count in Counter(labels or []).items():
            if not label:
                raise InputError(f"{self.sheet.path} has a {kind} without a label")
            if count > 1:
                raise InputError(
                    f"{self.sheet.path} has {count} {kind}s called {label!r}: rename them or, "
                    "if it is a log of matches, name its columns with --columns"
                )

    def _values(self, body: list[Row], start: int, width: int) -> Floats:
        """[1 or 2, rows, columns] Cells may hold pairs."""
        values = np.full((2, len(body), width), np.nan)
        lengths: set[int] = set()
        for number, row in enumerate(body):
            for column, cell in enumerate(row.cells[start : start + width]):
                payoffs = self.numbers.payoffs(cell)
                if payoffs is None:
                    raise self.sheet.error(row, f"{cell!r} is not a number")
                if payoffs[0] == payoffs[0]:  # it is not NaN
                    values[0, number, column], values[1, number, column] = payoffs[0], payoffs[-1]
                    lengths.add(len(payoffs))
            if len(lengths) > 1:
                raise self.sheet.error(
                    row,
                    "some cells hold two payoffs and some hold one; "
                    "if they have decimal commas, add --decimal comma",
                )
        if not lengths:
            raise InputError(f"{self.sheet.path} holds no payoffs")
        return values[: lengths.pop()]

    def _has_only_text(self, row: Row) -> bool:
        return not any(map(self.numbers.is_number, row.cells))


def table_rows(sheet: Sheet, numbers: NumberFormat) -> list[Row]:
    """Leave out the titles above a table, the captions within it and the notes below it."""
    width = max(len(row.filled) for row in sheet.rows)
    full = max(width - 1, min(width, 2))  # a header may lack its corner

    def has_numbers(row: Row) -> bool:
        return any(map(numbers.is_number, row.cells))

    first = next(number for number, row in enumerate(sheet.rows) if len(row.filled) >= full)
    if has_numbers(sheet.rows[first]):  # with no header, a row above may just be incomplete
        first = next(number for number, row in enumerate(sheet.rows) if has_numbers(row))
    above = sheet.rows[first - 1] if first else None
    if above and has_numbers(sheet.rows[first]):
        heads_one_column = width == 2 and not above.cells[0]
        if heads_one_column or len(above.filled) > max(width / 2, 1):  # a row may be too long
            first -= 1
    header, *others = sheet.rows[first:]
    labels = set(header.cells)

    rows = [header]
    follows_caption = False
    for row in others:
        # In a triangular table, a row may have nothing but its label.
        is_caption = len(row.filled) == 1 < width and not has_numbers(row)
        if is_caption and row.filled[0] not in labels:
            follows_caption = True
        else:
            rows.append(replace(row, follows_gap=True) if follows_caption else row)
            follows_caption = False
    return _without_remarks(rows, numbers)


def _without_remarks(rows: list[Row], numbers: NumberFormat) -> list[Row]:
    """Leave out a last column that is headed as remarks, unless it holds a strategy's payoffs."""
    *headings, last = rows[0].cells
    column = len(headings)
    cells = [cell for row in rows[1:] for cell in row.cells[column:]]
    if last.lower() not in _REMARKS or not column or (cells and all(map(numbers.payoffs, cells))):
        return rows
    return [replace(row, cells=row.cells[:column]) for row in rows if any(row.cells[:column])]


def _first_cells(rows: list[Row]) -> list[str]:
    return [row.cells[0] for row in rows]
