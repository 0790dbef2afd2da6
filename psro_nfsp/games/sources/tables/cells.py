"""The numbers in a sheet's cells, as spreadsheets show them in any country."""

import math
import re
from dataclasses import dataclass

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.sources.tables.options import TableOptions
from psro_nfsp.games.sources.tables.sheet import Sheet

_LARGEST = 1e100
_UNPLAYED = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "?", "x", "na", "n/a", "#n/a", "nan"}
_UNPLAYED |= {"null", "none"}
_SIGNS = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{VULGAR FRACTION ONE HALF}": "1/2"}
)
_DECORATION = re.compile(r"[$€£¥]|(?<=\d)[\s'\u2019](?=\d{3}\b)|(?<!\d)\s|\s(?!\d)")
_PAIR = re.compile(r"[(\[]?\s*(?P<first>[^,;]+?)\s*[,;]\s*(?P<second>[^,;]+?)\s*[)\]]?")
_DIGITS_AND_MARKS = re.compile(r"\d[\d.,]*\d")
_DECIMAL_COMMA = re.compile(r"(\d+|\d{1,3}(\.\d{3})+),\d+")
_THOUSANDS = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?![\d\{mark}])") for mark in ".,"}
_PLAIN_PAIR = re.compile(r"-?(0|[1-9]\d*),(0|[1-9]\d*)")


@dataclass(frozen=True)
class NumberFormat:
    decimal: str = "point"  # as in `TableOptions`

    def number(self, cell: str) -> float | None:
        """It is NaN for a mark of an unplayed cell, and None for any other text."""
        if self.decimal != "comma" and (value := _plain(cell)) is not None:
            return value
        if cell.lower() in _UNPLAYED:
            return math.nan
        text = _DECORATION.sub("", cell.translate(_SIGNS))
        if text.startswith("(") and text.endswith(")"):  # as accountants write a loss
            text = "-" + text[1:-1]
        elif text.endswith("-"):
            text = "-" + text[:-1]
        if ", " in cell or (self.decimal == "pairs" and "," in cell):
            return None

        thousands = "." if self.decimal == "comma" else ","
        text = _THOUSANDS[thousands].sub(lambda match: match[0].replace(thousands, ""), text, 1)
        if self.decimal == "comma":
            text = text.replace(",", ".")
        if text.endswith("%"):
            text = text[:-1] + "/100"
        top, is_fraction, bottom = text.partition("/")
        numerator, denominator = _plain(top), _plain(bottom) if is_fraction else 1.0
        return numerator / denominator if numerator is not None and denominator else None

    def payoffs(self, cell: str) -> tuple[float, ...] | None:
        """One payoff, or both players' as in (3, 2)."""
        if (number := self.number(cell)) is not None:
            return (number,)
        if pair := _PAIR.fullmatch(cell):
            first, second = self.number(pair["first"]), self.number(pair["second"])
            if first is not None and second is not None and not math.isnan(first + second):
                return first, second
        return None

    def is_text(self, cell: str) -> bool:
        return self.payoffs(cell) is None

    def is_number(self, cell: str) -> bool:
        payoffs = self.payoffs(cell)
        return payoffs is not None and not math.isnan(payoffs[0])


def _plain(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if abs(number) <= _LARGEST and "_" not in text else None


def number_format(sheet: Sheet, options: TableOptions) -> NumberFormat:
    """Work out from all the cells together what a comma in one of them means."""
    if options.decimal:
        return NumberFormat(options.decimal)
    numeric = [
        cell
        for row in sheet.rows
        if any("," in cell for cell in row.cells)
        for cell in row.cells
        if re.search(r"\d", cell) and not re.search(r"[^\W\deE]", cell)
    ]
    with_comma = [cell for cell in numeric if re.search(r"\d,\d", cell)]
    if not with_comma:
        return NumberFormat()
    if any(re.search(r"\d\s*,(\s|[-+\N{MINUS SIGN}])", cell) for cell in numeric):
        return NumberFormat("pairs")

    digits = [match[0] for cell in with_comma if (match := _DIGITS_AND_MARKS.search(cell))]
    may_be_thousands = all(_THOUSANDS[","].match(each) for each in digits)
    may_be_decimals = all(_DECIMAL_COMMA.fullmatch(each) for each in digits)
    if may_be_thousands and (sheet.separator == "," or not may_be_decimals):
        return NumberFormat()
    if not may_be_decimals or all(cell[0] in "([" for cell in with_comma + numeric[-1:]):
        return NumberFormat("pairs")
    if sheet.separator != ";" and may_be_thousands:
        meanings = "a decimal comma", "--decimal comma", "thousands", "--decimal point"
    elif sheet.separator != ";" and _all_may_be_pairs(sheet):
        meanings = "a decimal comma", "--decimal comma", "two payoffs", "--decimal pairs"
    else:
        return NumberFormat("comma")
    raise InputError(
        "{}: {!r} may have {} (add {}) or {} (add {})".format(sheet.path, with_comma[0], *meanings)
    )


def _all_may_be_pairs(sheet: Sheet) -> bool:
    """A bimatrix has at least two pairs in its last row, and nothing else but a label."""
    last_row = next(row for row in reversed(sheet.rows) if len(row.filled) > 1)
    body = [cell for row in sheet.rows for cell in row.cells[1:] if re.fullmatch(r"[-\d,]+", cell)]
    pairs_in_last_row = [cell for cell in last_row.cells if _PLAIN_PAIR.fullmatch(cell)]
    return len(pairs_in_last_row) > 1 and all(map(_PLAIN_PAIR.fullmatch, body))
