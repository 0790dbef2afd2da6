"""One self-contained HTML page, with each figure and table also saved beside it."""

import base64
import contextlib
import io
from collections.abc import Iterator
from html import escape
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from psro_nfsp.common.files import write_atomically
from psro_nfsp.experiments.report.markup import Link, html_table
from psro_nfsp.experiments.report.ticks import lay_out

_PNG_DPI = 140
_PIXELS_PER_INCH = 96  # of a figure on the page

_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1f2328; background: #fff;
       max-width: 1110px; margin: 1.5em auto 4em; padding: 0 1em; overflow-wrap: break-word }
h1 { font-size: 26px; margin: 0 0 .3em }
h2 { font-size: 20px; margin: 1.6em 0 .4em; border-bottom: 1px solid #d8dee4 }
p { max-width: 56em; margin: .5em 0 }
a { color: #0b5cad; text-decoration: none } a:hover { text-decoration: underline }
nav { display: flex; flex-wrap: wrap; gap: 0 1.2em; font-size: 14px }
img { max-width: 100% } figure { margin: .8em 0 }
figcaption, .note { color: #59636e; font-size: 13px }
summary { cursor: pointer; padding: 3px 0 }

.tabs { display: flex; flex-wrap: wrap; gap: 5px; position: relative }
.tabs input { position: absolute; opacity: 0 }
.tabs label { padding: 2px 10px; border: 1px solid #d8dee4; border-radius: 6px; font-size: 13px;
              cursor: pointer }
.tabs input:checked + label { background: #0b5cad; border-color: #0b5cad; color: #fff }
.tabs input:focus-visible + label { outline: 2px solid #1f2328 }
.tabs > div { display: none; order: 1; width: 100% }
.tabs input:checked + label + div { display: block }

.scroll { overflow-x: auto; margin: .8em 0 }
table { border-collapse: collapse; font-size: 13px }
th, td { padding: 4px 10px; border-bottom: 1px solid #e8ebef; text-align: left }
td { max-width: 36em } td.name { min-width: 15em; overflow-wrap: anywhere }
thead th { vertical-align: bottom; border-color: #8c959f }
tbody th { background: #f3f5f7; max-width: 0 }
.number { text-align: right; font-variant-numeric: tabular-nums } td.number { white-space: nowrap }
tr.strong { font-weight: 600 }
td label { color: #0b5cad; cursor: pointer }
img.heat { width: 700px; aspect-ratio: 1; image-rendering: pixelated }
.heat td { text-align: center; padding: 4px 6px; white-space: nowrap }
.heat th { font-weight: 400; white-space: nowrap; max-width: none; background: none }
.heat thead th { text-align: center; padding: 4px 0 }
.heat thead span { writing-mode: vertical-rl; text-orientation: sideways; rotate: 180deg }
@media screen { tbody:not(:has(:checked)) tr.more { display: none } }
</style>
"""


class Page:
    """A page that is built from top to bottom and then saved in `folder`. Text is escaped."""

    def __init__(self, folder: Path, title: str) -> None:
        self.folder = folder
        self.title = title
        self.contents: list[str] = []  # a link to each section
        self.parts: list[str] = []
        self.num_tabs = 0

    def section(self, title: str, text: str) -> None:
        anchor = "-".join(title.lower().replace("'", "").split())
        self.contents.append(f'<a href="#{escape(anchor)}">{escape(title)}</a>')
        self.parts.append(f'<h2 id="{escape(anchor)}">{escape(title)}</h2>')
        self.paragraph(text)

    def paragraph(self, text: str) -> None:
        self.parts.append(f"<p>{escape(text)}</p>")

    def note(self, text: str) -> None:
        self.parts.append(f'<p class="note">{escape(text)}</p>')

    @contextlib.contextmanager
    def folded(self, summary: str, *, is_open: bool = False) -> Iterator[None]:
        """What the block adds is shown when the reader clicks on `summary`."""
        tag = "<details open>" if is_open else "<details>"
        self.parts.append(f"{tag}<summary>{escape(summary)}</summary>")
        yield
        self.parts.append("</details>")

    @contextlib.contextmanager
    def tabs(self) -> Iterator[None]:
        """Show one `tab` of the block at a time. They are radio buttons, so no script is needed."""
        self.parts.append('<form class="tabs">')
        yield
        self.parts.append("</form>")

    @contextlib.contextmanager
    def tab(self, label: str, *, is_open: bool) -> Iterator[None]:
        self.num_tabs += 1
        name = f"tab-{self.num_tabs}"
        self.parts.append(
            f'<input type="radio" name="tab" id="{name}"{" checked" if is_open else ""}>'
            f'<label for="{name}">{escape(label)}</label><div>'
        )
        yield
        self.parts.append("</div>")

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Embed a figure in the page, and save it as `name`.png and `name`.pdf."""
        png = io.BytesIO()
        pdf = io.BytesIO()
        lay_out(figure)
        figure.savefig(png, format="png", dpi=_PNG_DPI)
        figure.savefig(pdf, format="pdf", dpi=200)
        png_link = self._save_file(f"{name}.png", png.getvalue())
        pdf_link = self._save_file(f"{name}.pdf", pdf.getvalue())
        source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
        width = round(figure.get_figwidth() * _PIXELS_PER_INCH)
        self.parts.append(
            f'<figure><img src="{source}" width="{width}" alt="{escape(caption)}">'
            f"<figcaption>{escape(caption)} &middot; {png_link} &middot; {pdf_link}</figcaption>"
            "</figure>"
        )

    def drawing(self, markup: str) -> None:
        """Add HTML or SVG, whose text the caller has escaped."""
        self.parts.append(markup)

    def table(self, name: str, table: pd.DataFrame, shown: pd.DataFrame | None = None) -> None:
        """Save a table as `name`.csv, and put it on the page, or only the part that is `shown`."""
        self.rows(table if shown is None else shown)
        self.csv(name, table)

    def rows(self, table: pd.DataFrame) -> None:
        self.parts.append(html_table(table))

    def csv(self, name: str, table: pd.DataFrame) -> None:
        """Save a table as `name`.csv, and link to it."""
        escaped = table.rename(columns=_escape_formula)
        for column in escaped.select_dtypes(exclude="number"):
            escaped[column] = escaped[column].map(_escape_formula)
        link = self._save_file(f"{name}.csv", escaped.to_csv(index=False))
        self.parts.append(f'<p class="note">The whole table: {link}</p>')

    def save(self) -> Path:
        """Write the page, and return its path."""
        title = escape(self.title)
        top = f"<title>{title}</title><h1>{title}</h1><nav>{' '.join(self.contents)}</nav>"
        path = self.folder / "index.html"
        write_atomically(path, "\n".join([_HEAD, top, *self.parts, "</html>\n"]))
        return path

    def _save_file(self, name: str, contents: bytes | str) -> str:
        """Save a file beside the page, and return the HTML of a link to it."""
        write_atomically(self.folder / name, contents)
        return Link(name, target=name).html()


def _escape_formula(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value
