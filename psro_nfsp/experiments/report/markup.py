"""Tables and links as HTML. All text is escaped."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from html import escape
from urllib.parse import quote

import pandas as pd

STRONG = "is strong"  # a column that is not shown, but marks the rows to print in bold
_MAX_ROWS = 15  # of one game; if it has more, the reader asks for all but the first _FIRST_ROWS
_FIRST_ROWS = 9
_LONG_TEXT = 30  # letters; a cell with more keeps some width in a crowded table


@dataclass(frozen=True)
class Link:
    text: str
    target: str  # a file's path, relative to the page

    def html(self) -> str:
        return f'<a href="{quote(self.target)}">{escape(self.text)}</a>'


def html_table(table: pd.DataFrame) -> str:
    """Lay out a table whose columns include "game" and "method".

    Those two become a heading above each group of rows. Empty columns are left out.
    """
    is_empty = (table.isna() | (table == "")).all()
    columns = [c for c in table if c not in ("game", "method", STRONG) and not is_empty[c]]
    header = ""
    for column in columns:
        style = ' class="number"' if pd.api.types.is_numeric_dtype(table[column]) else ""
        header += f"<th{style}>{escape(str(column))}</th>"

    body = ""
    for (game, method), rows in table.groupby(["game", "method"], sort=False):
        heading = str(game) if method in ("exact", "") else f"{game} ({method})"
        body += _html_group(heading, rows, columns)
    return f'<div class="scroll"><table><thead><tr>{header}</tr></thead>{body}</table></div>'


def _html_group(heading: str, rows: pd.DataFrame, columns: list[Hashable]) -> str:
    is_long = len(rows) > _MAX_ROWS
    lines = [f'<tr><th colspan="{len(columns)}">{escape(heading)}</th></tr>']
    for number, row in enumerate(rows.to_dict("records")):
        styles = ["strong"] if row.get(STRONG) else []
        if is_long and number >= _FIRST_ROWS:
            styles.append("more")
        cells = "".join(_html_cell(row[column]) for column in columns)
        lines.append(f'<tr class="{" ".join(styles)}">{cells}</tr>')
    if is_long:
        switch = f'<label><input type="checkbox"> Show all {len(rows):,} rows</label>'
        lines.append(f'<tr><td colspan="{len(columns)}">{switch}</td></tr>')
    return f"<tbody>{''.join(lines)}</tbody>"


def _html_cell(value: Link | str | float) -> str:
    if isinstance(value, Link):
        return f"<td>{value.html()}</td>"
    if isinstance(value, str):
        style = ' class="name"' if len(value) > _LONG_TEXT else ""
        return f"<td{style}>{escape(value)}</td>"
    if value == math.inf:
        text = "never"  # the time to a target that was not reached
    elif not math.isfinite(value):
        text = "&ndash;"
    elif abs(value) >= 100:
        text = f"{value:,.0f}"
    else:
        text = f"{value:.3g}"
    return f'<td class="number">{text}</td>'
