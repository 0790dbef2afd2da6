"""One self-contained HTML page, with each figure and table also saved beside it."""

import base64
import io
import math
import warnings
from html import escape
from pathlib import Path
from typing import Any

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
    def __init__(self, folder: Path, title: str) -> None:
        self.folder = folder
        self.parts = [_HEAD, f"<title>{escape(title)}</title><h1>{escape(title)}</h1>"]

    def section(self, title: str, text: str) -> None:
        self.parts.append(f"<h2>{escape(title)}</h2>")
        self.paragraph(text)

    def paragraph(self, text: str) -> None:
        self.parts.append(f"<p>{escape(text)}</p>")

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(png := io.BytesIO(), format="png", dpi=110)
            figure.set_layout_engine("none")  # it has been laid out
            figure.savefig(pdf := io.BytesIO(), format="pdf", dpi=200)
        self._write(f"{name}.png", png.getvalue())
        self._write(f"{name}.pdf", pdf.getvalue())
        source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
        self.parts.append(
            f'<figure><img src="{source}" alt="{escape(caption)}">'
            f"<figcaption>{escape(caption)} ({name}.png, .pdf)</figcaption></figure>"
        )

    def table(self, name: str, table: pd.DataFrame, shown: pd.DataFrame | None = None) -> None:
        if table.empty:
            return
        inert = table.map(_inert).rename(columns=_inert)
        self._write(f"{name}.csv", inert.to_csv(index=False).encode())
        if not (shown := table if shown is None else shown).empty:
            header = "".join(f"<th>{escape(column)}</th>" for column in shown)
            rows = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in shown.to_numpy())
            self.parts.append(f'<div class="scroll"><table><tr>{header}</tr>{rows}</table></div>')
        self.parts.append(f'<p class="file">{name}.csv</p>')

    def _write(self, name: str, data: bytes) -> None:
        write_atomically(self.folder / name, data)

    def save(self) -> Path:
        write_atomically(path := self.folder / "index.html", "\n".join(self.parts) + "\n</html>\n")
        return path


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that begins like a formula."""
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula else value


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return f"<td>{escape(value)}</td>"
    if not math.isfinite(value):
        text = "never" if value == math.inf else "&ndash;"
    else:
        text = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f'<td class="number">{text}</td>'
