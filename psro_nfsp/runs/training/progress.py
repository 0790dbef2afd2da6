"""A progress bar on standard error, or plain lines when that is not a terminal."""

import datetime
import math
import sys

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.logs.metrics import APPROXIMATE, CUT_SHARE, Row

IS_STALE = "is_stale"  # marks a row whose counters have moved on since its evaluation
_SECONDS_BETWEEN_LINES = 3.0


class Display:
    """Shows how far a run has got, its speed, its exploitability and the time that is left."""

    def __init__(self, config: RunConfig, visible: bool) -> None:
        self.config = config
        self.visible = visible
        self.first_row: Row | None = None  # the speed is measured from here
        self.last_line_time = -_SECONDS_BETWEEN_LINES
        self.bar = Progress(
            BarColumn(bar_width=None),
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            disable=not (visible and sys.stderr.isatty()),
            refresh_per_second=4,
            redirect_stdout=False,
        )
        self.task = self.bar.add_task("", total=1.0)

    def show(self, row: Row, seconds_left: float, last: bool) -> None:
        """Show a row of metrics. `last` says that the run ends with it."""
        if not self.visible:
            return
        if not self.bar.disable:
            self.bar.start()
            completed = 1.0 if last else self._share_done(row)
            self.bar.update(
                self.task, completed=completed, description=self._describe(row, seconds_left)
            )
        elif last or row["wall_time"] >= self.last_line_time + _SECONDS_BETWEEN_LINES:
            self.last_line_time = row["wall_time"]
            print(self._describe(row, seconds_left), file=sys.stderr, flush=True)
        if self.first_row is None:
            self.first_row = row

    def close(self) -> None:
        if not self.bar.disable:
            self.bar.stop()

    def _share_done(self, row: Row) -> float:
        """Return the share spent of whichever budget is nearest to running out."""
        config = self.config
        budgets = {
            "episodes": config.episodes,
            "samples": config.samples,
            "iteration": config.iterations,
            "wall_time": config.minutes and 60 * config.minutes,
        }
        return max(row[column] / budget for column, budget in budgets.items() if budget)

    def _samples_nothing(self, row: Row) -> bool:
        """Return whether the algorithm is an exact one, whose work is counted in iterations."""
        if row["iteration"]:
            return not row["episodes"]
        # Whether the first iteration will sample anything does not depend on the players' number.
        return not self.config.settings.first_episodes(num_players=2)

    def _describe(self, row: Row, seconds_left: float) -> str:
        if self._samples_nothing(row):
            counter = "iteration"
            count = f"{row[counter]:,} iterations"
        else:
            counter = "samples" if self.config.samples else "episodes"
            count = f"{row[counter]:,} {counter}"
        if row.get(CUT_SHARE):
            count += f"  {100 * row[CUT_SHARE]:.3g}% cut off"
        exploitability = _describe_exploitability(row)

        first = self.first_row
        if first is None or row[counter] <= first[counter]:
            return f"{count}  {exploitability}"  # there is no speed to measure yet

        seconds = row["wall_time"] - first["wall_time"]
        speed = (row[counter] - first[counter]) / seconds
        rate = f"{speed:,.0f}" if speed >= 10 else f"{speed:.2g}"
        line = f"{count}  {rate}/s  {exploitability}"
        if not math.isfinite(seconds_left):
            return line
        return f"{line}  {datetime.timedelta(seconds=round(seconds_left))} left"


def _describe_exploitability(row: Row) -> str:
    if APPROXIMATE in row:
        return f"latest approximate exploitability (a lower bound) {row[APPROXIMATE]:.3g}"
    if math.isnan(row["exploitability"]):
        return "no figure"
    latest = "latest " if row.get(IS_STALE) else ""
    return f"{latest}exact exploitability {row['exploitability']:.4g}"
