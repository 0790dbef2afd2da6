"""A progress bar on standard error, or plain lines when that is not a terminal."""

import datetime
import sys

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from psro_nfsp.runs.config import RunConfig
from psro_nfsp.runs.metrics import APPROXIMATE, Row

_LINE_SECONDS = 3.0


class Display:
    def __init__(self, config: RunConfig, visible: bool) -> None:
        self.config, self.visible = config, visible
        self.first: Row | None = None
        self.printed = -_LINE_SECONDS
        self.bar = Progress(
            BarColumn(bar_width=None),
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            disable=not (visible and sys.stderr.isatty()),
            refresh_per_second=4,
            redirect_stdout=False,
        )
        self.task = self.bar.add_task("", total=1.0)

    def show(self, row: Row, last: bool) -> None:
        if not self.visible:
            return
        if not self.bar.disable:
            self.bar.start()
            done = 1.0 if last else self._done(row)
            self.bar.update(self.task, completed=done, description=self._line(row, last))
        elif last or row["wall_time"] >= self.printed + _LINE_SECONDS:
            self.printed = row["wall_time"]
            print(self._line(row, last), file=sys.stderr, flush=True)
        self.first = self.first or row

    def close(self) -> None:
        if not self.bar.disable:
            self.bar.stop()

    def _done(self, row: Row) -> float:
        budgets = {"episodes": self.config.episodes, "iteration": self.config.iterations}
        return max(row[name] / budget for name, budget in budgets.items() if budget)

    def _line(self, row: Row, last: bool) -> str:
        counter = "episodes" if row["episodes"] or not row["iteration"] else "iteration"
        parts = [f"{row[counter]:,} {counter.rstrip('s')}s"]
        if APPROXIMATE in row:
            parts.append(
                f"latest approximate exploitability (a lower bound) {row[APPROXIMATE]:.3g}"
            )
        else:
            parts.append(f"exact exploitability {row['exploitability']:.4g}")
        if self.first and (done := self._done(row) - self._done(self.first)) > 0:
            seconds = row["wall_time"] - self.first["wall_time"]
            parts.insert(1, f"{(row[counter] - self.first[counter]) / seconds:,.0f}/s")
            left = 0 if last else round(seconds * (1 - self._done(row)) / done)
            parts.append(f"{datetime.timedelta(seconds=left)} left")
        return "  ".join(parts)
