"""What the report says, section by section."""

from collections import Counter
from pathlib import Path
from typing import Any

import matplotlib

from psro_nfsp.common.errors import InputError
from psro_nfsp.experiments.report import figures, insides, tables
from psro_nfsp.experiments.report.page import Page
from psro_nfsp.experiments.report.results import Results, read_results
from psro_nfsp.experiments.statistics import RESAMPLES
from psro_nfsp.experiments.sweep_file import slug

_STYLE: Any = {"pdf.fonttype": 42, "axes.titlesize": 11}  # journals ask for TrueType fonts


def report(root: Path) -> Path:
    """Write `root`/report, and return the page's path."""
    results = read_results(root)
    try:
        (root / "report").mkdir(exist_ok=True)
        page = Page(root / "report", f"Report on {root.resolve().name}")
        with matplotlib.rc_context(_STYLE):
            _overview(page, results)
            if any(group.finished for group in results.groups):
                _outcomes(page, results)
            if results.groups:
                _curves(page, results)
                _insides(page, results)
        return page.save()
    except OSError as error:
        raise InputError(f"cannot write the report in {root}: {error.strerror}") from None


def _overview(page: Page, results: Results) -> None:
    counts = Counter(run.status for run in results.runs)
    tally = ", ".join(f"{count} {status}" for status, count in counts.items())
    page.paragraph(
        f"Of {len(results.runs)} runs: {tally}."
        " Curves include unfinished runs; all else is of finished ones. Exploitability is NashConv"
        " over the number of players, and lower is better. Intervals are 95% percentile bootstrap"
        f" intervals of the mean over seeds, from {RESAMPLES:,} resamples; with few seeds they are"
        " too narrow. An approximate figure is a lower bound, never compared with an exact one."
    )
    statuses = tables.statuses(results)
    page.table("runs", statuses, statuses[statuses["status"] != "finished"])


def _outcomes(page: Page, results: Results) -> None:
    finals, costs = tables.finals(results), tables.costs(results)
    page.section("Final exploitability", "Means with their intervals. Each dot is a seed.")
    page.figure("final", figures.finals(results), "Final exploitability")
    page.table("final", finals)

    if len(comparisons := tables.comparisons(results)):
        target = f", with the target {results.threshold:g}" * results.metric.endswith("target")
        page.section(
            "Significance",
            f"The primary metric is {results.metric}{target}. A negative effect size favours a. "
            "The tests are two-sided, and the permutation test pairs runs by seed. Each test's "
            "p-values are corrected (Benjamini-Hochberg) over all rows with one method.",
        )
        page.table("comparisons", comparisons)
    if len(gains := tables.warm_starts(results)):
        page.section(
            "Warm starts",
            "A gain is the cold run's exploitability less the warm run's: at the first evaluation "
            f"after {tables.EARLY_SAMPLES:,} steps (samples), and at the end. The source run's "
            "episodes are not charged to the warm run.",
        )
        page.table("warm_starts", gains)

    page.section("Time to a target", "A run that never got there counts as infinitely late.")
    page.table("targets", tables.thresholds(results))
    page.section("Stability", "An evaluation jumps if it is over 10% away from the one before.")
    page.table("stability", tables.stability(results))
    page.section(
        "Cost",
        "Means over seeds. A forward pass is one input row through one network, in play or in "
        "training; evaluation's are left out.",
    )
    page.figure("phases", figures.phases(results), "Time by phase")
    page.table("cost", costs)
    if figure := figures.sizes(results, finals, costs):
        page.section("Game size", "Each point is a game, at its own budget.")
        page.figure("size", figure, "Results against game size")


def _curves(page: Page, results: Results) -> None:
    page.section("Learning curves", "Means over seeds with their bands. A sample is one decision.")
    for axis, title in figures.AXES.items():
        for scale in ("log", "linear") if any(run.last(axis) > 0 for run in results.runs) else ():
            figure = figures.curves(results, axis, scale == "log")
            page.figure(f"curves_{axis}_{scale}", figure, f"Against {title}, on {scale} axes")


def _insides(page: Page, results: Results) -> None:
    cells = [runs for group in results.groups for runs in group.variants.values()]
    for title, text, prefix, draw in (
        (
            "PSRO's meta-game",
            "The first seed's final payoff table, and its meta-strategies over time. Past 30 "
            "members, neighbours share their weight evenly.",
            "meta_game",
            lambda runs: insides.meta_game(runs[0]),
        ),
        (
            "ARMAC's mixing",
            "States cluster by the seat's move number, and by whether their mean regret is above "
            "the seat's. Grey cells were not visited.",
            "lambda",
            insides.mixing,
        ),
    ):
        drawn = [(runs[0], figure) for runs in cells if (figure := draw(runs))]
        if drawn:
            page.section(title, text)
        for run, figure in drawn:
            name = f"{prefix}.{slug(run.game)}.{slug(run.variant)}"
            page.figure(name, figure, f"{run.variant} on {run.game}")
