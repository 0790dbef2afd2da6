"""What the report says, section by section."""

import os
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from psro_nfsp.common.errors import InputError
from psro_nfsp.experiments.report import figures, tables
from psro_nfsp.experiments.report.meta_game import meta_game_figure
from psro_nfsp.experiments.report.mixing_weight import mixing_weight_figure
from psro_nfsp.experiments.report.page import Page
from psro_nfsp.experiments.report.results import Results, Run, read_results
from psro_nfsp.experiments.statistics import RESAMPLES
from psro_nfsp.experiments.sweep_file import slug

_TRUETYPE = 42  # Matplotlib's code for the kind of PDF font that journals ask for


def report(runs: str | os.PathLike[str]) -> Path:
    """Write a report on a sweep or a folder of runs to `runs`/report. Return the page's path."""
    root = Path(runs).expanduser()
    results = read_results(root)
    folder = root / "report"
    try:
        folder.mkdir(exist_ok=True)
        page = Page(folder, title=f"Report on {root.resolve().name}")
        with matplotlib.rc_context({"pdf.fonttype": _TRUETYPE, "axes.titlesize": 11}):
            _add_overview(page, results)
            if any(group.finished for group in results.groups):
                _add_final_exploitability(page, results)
                _add_significance(page, results)
                _add_warm_starts(page, results)
                _add_time_to_targets(page, results)
                _add_stability(page, results)
                _add_costs(page, results)
                _add_game_size(page, results)
            if results.groups:
                _add_learning_curves(page, results)
                _add_meta_games(page, results)
                _add_mixing_weights(page, results)
        return page.save()
    except OSError as error:
        raise InputError(f"cannot write the report in {root}: {error.strerror}") from None


def _add_overview(page: Page, results: Results) -> None:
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
    page.table("runs", statuses, shown=statuses[statuses["status"] != "finished"])


def _add_final_exploitability(page: Page, results: Results) -> None:
    page.section("Final exploitability", "Means with their intervals. Each dot is a seed.")
    page.figure("final", figures.final_exploitability(results), "Final exploitability")
    page.table("final", tables.final_exploitability(results))


def _add_significance(page: Page, results: Results) -> None:
    comparisons = tables.comparisons(results)
    if comparisons.empty:
        return
    metric = results.metric
    if metric.endswith("target"):
        metric += f", with the target {results.threshold:g}"
    page.section(
        "Significance",
        f"The primary metric is {metric}. A negative effect size favours a. "
        "The tests are two-sided, and the permutation test pairs runs by seed. Each test's "
        "p-values are corrected (Benjamini-Hochberg) over all rows with one method.",
    )
    page.table("comparisons", comparisons)


def _add_warm_starts(page: Page, results: Results) -> None:
    gains = tables.warm_starts(results)
    if gains.empty:
        return
    page.section(
        "Warm starts",
        "A gain is the cold run's exploitability less the warm run's: at the first evaluation "
        f"after {tables.EARLY_SAMPLES:,} steps (samples), and at the end. The source run's "
        "episodes are not charged to the warm run.",
    )
    page.table("warm_starts", gains)


def _add_time_to_targets(page: Page, results: Results) -> None:
    page.section("Time to a target", "A run that never got there counts as infinitely late.")
    page.table("targets", tables.time_to_targets(results))


def _add_stability(page: Page, results: Results) -> None:
    page.section("Stability", "An evaluation jumps if it is over 10% away from the one before.")
    page.table("stability", tables.stability(results))


def _add_costs(page: Page, results: Results) -> None:
    page.section(
        "Cost",
        "Means over seeds. A forward pass is one input row through one network, in play or in "
        "training; evaluation's are left out.",
    )
    page.figure("phases", figures.time_by_phase(results), "Time by phase")
    page.table("cost", tables.costs(results))


def _add_game_size(page: Page, results: Results) -> None:
    finals = tables.final_exploitability(results)
    figure = figures.against_game_size(results, finals, tables.costs(results))
    if figure is not None:
        page.section("Game size", "Each point is a game, at its own budget.")
        page.figure("size", figure, "Results against game size")


def _add_learning_curves(page: Page, results: Results) -> None:
    page.section("Learning curves", "Means over seeds with their bands. A sample is one decision.")
    for column, label in figures.CURVE_AXES.items():
        if not any(run.last(column) > 0 for run in results.runs):
            continue  # full-tree solvers, for example, sample no episodes
        for scale in ("log", "linear"):
            figure = figures.learning_curves(results, column, log=scale == "log")
            page.figure(f"curves_{column}_{scale}", figure, f"Against {label}, on {scale} axes")


def _add_meta_games(page: Page, results: Results) -> None:
    _add_figure_per_variant(
        page,
        results,
        title="PSRO's meta-game",
        text="The first seed's final payoff table, and its meta-strategies over time. Past 30 "
        "members, neighbours share their weight evenly.",
        file_prefix="meta_game",
        draw=lambda runs: meta_game_figure(runs[0]),
    )


def _add_mixing_weights(page: Page, results: Results) -> None:
    _add_figure_per_variant(
        page,
        results,
        title="ARMAC's mixing",
        text="States cluster by the player's move number, and by whether their mean regret is "
        "above the player's. Grey cells were not visited.",
        file_prefix="lambda",
        draw=mixing_weight_figure,
    )


def _add_figure_per_variant(
    page: Page,
    results: Results,
    *,
    title: str,
    text: str,
    file_prefix: str,
    draw: Callable[[list[Run]], Figure | None],
) -> None:
    """Add a section with a figure for each variant on each game, unless `draw` makes none."""
    section_started = False
    for group in results.groups:
        for variant, runs in group.variants.items():
            figure = draw(runs)
            if figure is None:
                continue
            if not section_started:
                page.section(title, text)
                section_started = True
            name = f"{file_prefix}.{slug(group.game)}.{slug(variant)}"
            page.figure(name, figure, caption=f"{variant} on {group.game}")
