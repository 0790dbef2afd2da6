"""A CSV file as rows of text, whichever separator it has."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import read_text
from psro_nfsp.games.sources.tables.table import MAX_STRATEGIES, refuse_if_too_large

SUFFIXES = ".csv", ".tsv"
WORKBOOK_SUFFIXES = ".xlsx", ".xls", ".ods", ".numbers"
MAX_BYTES = 100_000_000

_SEPARATORS = "\t", ";", "|", ",", " "  # a comma comes late, as it may be inside a number
_SAMPLE_LINES = 50
_SPARE_COLUMNS = 5  # beside the numbers, for labels, totals and margins
_SEPARATOR_LINE = re.compile(r'"?sep=(?P<separator>.)"?\n')  # which Excel reads and writes
_AS_TEXT = re.compile(r'="(?P<in_formula>[^"]*)"|\'(?P<after_apostrophe>[-=+@].*)', re.DOTALL)
_RULE = re.compile(r":?-{3,}:?")  # under the header of a Markdown table


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]  # without surrounding spaces
    follows_gap: bool = False  # whether a blank line or a comment is above it

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Sheet:
    path: Path
    separator: str
    rows: list[Row]  # none is blank, and all start at the first column that is in use

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.path}, line {row.line}: {message}")


def read_sheet(path: Path) -> Sheet:
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        raise InputError(f"{path} is a workbook: save its sheet as CSV")
    text = read_text(path, MAX_BYTES).replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file: save the table as CSV")
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared["separator"], "\n" + text[declared.end() :]
    else:
        separator = _find_separator(text)
    try:
        rows = list(_rows(path, text, separator))
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file, or is cut short: {error}") from None
    if not rows:
        raise InputError(f"{path} is empty")

    margin = min(row.cells.index(row.filled[0]) for row in rows)
    if margin:
        rows = [Row(row.line, row.cells[margin:], row.follows_gap) for row in rows]
    return Sheet(path, separator, rows)


def _find_separator(text: str) -> str:
    """The first that splits most lines. `csv.Sniffer` is misled by titles and decimal commas."""
    lines = (line for line in io.StringIO(text) if line.strip() and not _is_comment(line))
    sample = [re.sub(r'"[^"]*"', "", line) for line in itertools.islice(lines, _SAMPLE_LINES)]
    # A title or a note may hold any punctuation, but the lines with numbers are the table's.
    sample = [line for line in sample if re.search(r"\d", line)] or sample
    for separator in _SEPARATORS:
        if sum(separator in line for line in sample) > len(sample) / 2:
            return separator
    return next((each for each in _SEPARATORS[:-1] if each in "".join(sample)), ",")


def _rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    lines = ("\n" if _is_comment(line) else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    follows_gap = False
    for raw_cells in reader:
        cells = [_clean(cell) for cell in raw_cells]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_STRATEGIES + _SPARE_COLUMNS:
            refuse_if_too_large(path, (len(cells),))
        if not cells:
            follows_gap = True
        elif not _RULE.fullmatch(cells[-1]) or not _RULE.fullmatch(cells[len(cells) // 2]):
            yield Row(reader.line_num, cells, follows_gap)
            follows_gap = False


def _is_comment(line: str) -> bool:
    """A label may begin with # too, but it is then followed by numbers."""
    return line.startswith("# ") and not re.search(r"[,;\t]\s*[-+]?\d[^a-zA-Z]*$", line)


def _clean(cell: str) -> str:
    """Also undo the two ways in which a spreadsheet is told that a cell is text."""
    cell = cell.strip()
    if cell.startswith(("=", "'")) and (match := _AS_TEXT.fullmatch(cell)):
        cell = match["in_formula"] or match["after_apostrophe"] or ""
    if cell.isascii():
        return cell
    return unicodedata.normalize("NFC", cell).strip("\u200b").replace("\N{NO-BREAK SPACE}", " ")
