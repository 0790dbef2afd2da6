"""One self-contained HTML page, with each figure and table also saved beside it."""

import base64
import io
import math
import warnings
from html import escape
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from psro_nfsp.common.files import write_atomically

_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 1250px; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 2em; border-bottom: 1px solid #ccc }
img { max-width: 100% } figure { margin: 1em 0 } figcaption, .file { color: #555; font-size: 13px }
.scroll { overflow-x: auto } table { border-collapse: collapse; font-size: 13px }
th, td { padding: 3px 9px; border-bottom: 1px solid #e3e3e3; text-align: left; max-width: 26em }
td.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
</style>
"""


class Page:
    """A page that is built from top to bottom and then saved in `folder`. Text is escaped."""

    def __init__(self, folder: Path, title: str) -> None:
        self.folder = folder
        self.parts = [_HEAD, f"<title>{escape(title)}</title><h1>{escape(title)}</h1>"]

    def section(self, title: str, text: str) -> None:
        self.parts.append(f"<h2>{escape(title)}</h2>")
        self.paragraph(text)

    def paragraph(self, text: str) -> None:
        self.parts.append(f"<p>{escape(text)}</p>")

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Embed a figure in the page, and save it as `name`.png and `name`.pdf."""
        png = io.BytesIO()
        pdf = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(png, format="png", dpi=110)
            figure.set_layout_engine("none")  # saving the PNG has laid it out already
            figure.savefig(pdf, format="pdf", dpi=200)
        write_atomically(self.folder / f"{name}.png", png.getvalue())
        write_atomically(self.folder / f"{name}.pdf", pdf.getvalue())
        source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
        self.parts.append(
            f'<figure><img src="{source}" alt="{escape(caption)}">'
            f"<figcaption>{escape(caption)} ({name}.png, .pdf)</figcaption></figure>"
        )

    def table(self, name: str, table: pd.DataFrame, shown: pd.DataFrame | None = None) -> None:
        """Save a table as `name`.csv, and put it on the page, or only the part that is `shown`."""
        if table.empty:
            return
        escaped = table.map(_escape_formula).rename(columns=_escape_formula)
        write_atomically(self.folder / f"{name}.csv", escaped.to_csv(index=False))
        if shown is None:
            shown = table
        if not shown.empty:
            self.parts.append(_html_table(shown))
        self.parts.append(f'<p class="file">{name}.csv</p>')

    def save(self) -> Path:
        """Write the page, and return its path."""
        path = self.folder / "index.html"
        write_atomically(path, "\n".join(self.parts) + "\n</html>\n")
        return path


def _escape_formula(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def _html_table(table: pd.DataFrame) -> str:
    header = "".join(f"<th>{escape(column)}</th>" for column in table)
    body = ""
    for row in table.to_numpy():
        cells = "".join(_html_cell(value) for value in row)
        body += f"<tr>{cells}</tr>"
    return f'<div class="scroll"><table><tr>{header}</tr>{body}</table></div>'


def _html_cell(value: str | float) -> str:
    if isinstance(value, str):
        return f"<td>{escape(value)}</td>"
    if value == math.inf:
        text = "never"  # the time to a target that was not reached
    elif not math.isfinite(value):
        text = "&ndash;"
    elif abs(value) >= 100:
        text = f"{value:,.0f}"
    else:
        text = f"{value:.3g}"
    return f'<td class="number">{text}</td>'
