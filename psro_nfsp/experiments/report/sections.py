"""What the report says, section by section."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from psro_nfsp.common.activity import activity
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import user_path
from psro_nfsp.experiments.report import curves, figures, tables
from psro_nfsp.experiments.report.markup import STRONG, Link
from psro_nfsp.experiments.report.meta_game import meta_game_figure
from psro_nfsp.experiments.report.mixing_weight import mixing_weight_figure
from psro_nfsp.experiments.report.opponents import opponents_figure
from psro_nfsp.experiments.report.page import Page
from psro_nfsp.experiments.report.results import Results, Run, read_results
from psro_nfsp.experiments.statistics import RESAMPLES, SIGNIFICANCE_LEVEL
from psro_nfsp.experiments.sweep import ERROR_FILE
from psro_nfsp.experiments.sweep_file import slug
from psro_nfsp.runs.folder import METRICS

_FIGURE_STYLE: dict[Any, Any] = {
    "pdf.fonttype": 42,  # TrueType, which journals ask for
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.usetex": False,  # TeX would interpret the user's names
}
_METRIC_NAMES = {
    "exploitability": "the final exploitability",
    "mean_exploitability": "the mean exploitability over each run",
    "episodes_to_target": "the episodes needed to reach exploitability {threshold:g}",
    "seconds_to_target": "the seconds needed to reach exploitability {threshold:g}",
    "wall_time": "the wall time",
}


@activity("Writing the report")
def report(runs: str | os.PathLike[str]) -> Path:
    """Write a report on a sweep or a folder of runs to `runs`/report. Return the page's path."""
    root = user_path(runs)
    results = read_results(root)
    folder = root / "report"
    try:
        folder.mkdir(exist_ok=True)
        page = Page(folder, title=f"Report on {root.resolve().name}")
        with matplotlib.rc_context(_FIGURE_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            _add_sections(page, results)
        return page.save()
    except OSError as error:
        raise InputError(f"cannot write the report in {root}: {error.strerror}") from None


def _add_sections(page: Page, results: Results) -> None:
    """The answer comes first, then the evidence for it, and last the details."""
    _add_overview(page, results)
    if results.groups:
        _add_learning_curves(page, results)
    if any(group.finished for group in results.groups):
        _add_final_exploitability(page, results)
        _add_significance(page, results)
        _add_warm_starts(page, results)
        _add_time_to_targets(page, results)
        _add_stability(page, results)
        _add_costs(page, results)
        _add_game_size(page, results)
    _add_recipes(page, results)
    _add_meta_games(page, results)
    _add_opponents(page, results)
    _add_mixing_weights(page, results)
    _add_runs(page, results)


def _add_overview(page: Page, results: Results) -> None:
    counts = Counter(run.status for run in results.runs)
    tally = ", ".join(f"{count} {status}" for status, count in counts.items())
    text = f"Runs: {tally}."
    if counts["finished"] < len(results.runs):
        text += " Only the curves include unfinished runs. The last section lists every run."
    page.note(text)


def _add_recipes(page: Page, results: Results) -> None:
    recipes = tables.recipes(results)
    if not recipes.empty:
        page.section("Recipes", "One algorithm may run another recipe on another game.")
        page.table("recipes", recipes)


def _add_learning_curves(page: Page, results: Results) -> None:
    text = "Lower is better. A line is the mean over seeds, and its band is a 95% interval."
    if any(group.method != "exact" for group in results.groups):
        text += " An approximate figure is a lower bound, and is never compared with an exact one."
    page.section("Learning curves", text)
    columns = curves.x_columns(results)
    with page.tabs():
        for scale in ("log", "linear"):
            for column in columns:
                label = curves.CURVE_AXES[column]
                figure = curves.learning_curves(results, column, log=scale == "log")
                with page.tab(f"{label}, {scale}", is_open=(column, scale) == (columns[0], "log")):
                    caption = f"Against {label}, on {scale} axes"
                    page.figure(f"curves_{column}_{scale}", figure, caption)


def _add_final_exploitability(page: Page, results: Results) -> None:
    page.section(
        "Final exploitability",
        "The lowest mean on each game comes first. A bar is a 95% interval, and each small dot is "
        "a seed.",
    )
    page.figure("final", figures.final_exploitability(results), "Final exploitability")
    finals = tables.final_exploitability(results)
    shown = _sorted_within_games(finals, "mean")
    shown[STRONG] = shown["mean"] == shown.groupby(["game", "method"])["mean"].transform("min")
    columns = ["variant", "mean", "mean low", "mean high", "seeds", "iterations", "episodes"]
    shown = shown[["game", "method", STRONG, *columns]]
    page.table("final", finals, shown.rename(columns={"mean low": "low", "mean high": "high"}))
    page.note(
        "Exploitability is NashConv divided by the number of players. Intervals are percentile "
        f"bootstrap intervals of the mean, from {RESAMPLES:,} resamples. With few seeds they are "
        "too narrow."
    )


def _add_significance(page: Page, results: Results) -> None:
    comparisons = tables.comparisons(results)
    if comparisons.empty:
        return
    metric = _METRIC_NAMES.get(results.metric, "{metric}")
    page.section(
        "Significance",
        f"The tests compare {metric.format(metric=results.metric, threshold=results.threshold)}. "
        "A negative effect size (d or delta) favours a. A row is bold if either of its corrected "
        f"p-values is at most {SIGNIFICANCE_LEVEL}.",
    )
    shown = _sorted_within_games(comparisons, "Welch p")
    shown = shown.drop(columns=["Welch t", "Welch p", "permutation p"])
    p_values = shown[["Welch p corrected", "permutation p corrected"]]
    shown[STRONG] = (p_values <= SIGNIFICANCE_LEVEL).any(axis=1)
    shown["note"], footnotes = _as_footnotes(list(shown["note"]))
    page.table("comparisons", comparisons, shown)
    for footnote in footnotes:
        page.note(footnote)
    page.note(
        "The tests are two-sided, and the permutation test pairs runs by seed. Each test's "
        "p-values are corrected (Benjamini-Hochberg) over all rows with one method of evaluation."
    )


def _as_footnotes(cells: list[str]) -> tuple[list[str], list[str]]:
    """Return the numbers that stand for each row's notes, and each distinct note once.

    A note that applies to every row needs no number.
    """
    notes_by_row = [cell.split(tables.NOTE_SEPARATOR) if cell else [] for cell in cells]
    counts = Counter(note for notes in notes_by_row for note in notes)
    numbers: dict[str, str] = {}
    footnotes = []
    for note, count in counts.items():
        sentence = f"{note[0].upper()}{note[1:]}."
        if count == len(cells):
            footnotes.append(sentence)
        else:
            numbers[note] = f"[{len(numbers) + 1}]"
            footnotes.append(f"{numbers[note]} {sentence}")
    marks = ["".join(numbers.get(note, "") for note in notes) for notes in notes_by_row]
    return marks, footnotes


def _sorted_within_games(table: pd.DataFrame, column: str) -> pd.DataFrame:
    groups = table.groupby(["game", "method"], sort=False)
    return pd.concat([rows.sort_values(column, kind="stable") for _, rows in groups])


def _add_warm_starts(page: Page, results: Results) -> None:
    gains = tables.warm_starts(results)
    if gains.empty:
        return
    page.section(
        "Warm starts",
        "A gain is the cold run's exploitability less the warm run's: at the first evaluation "
        f"after {tables.EARLY_SAMPLES:,} samples (or after the first iteration, if none are "
        "taken), and at the end. The source run's episodes are not charged to the warm run.",
    )
    page.table("warm_starts", gains)


def _add_time_to_targets(page: Page, results: Results) -> None:
    page.section("Time to a target", "A run that never got there counts as infinitely late.")
    targets = tables.time_to_targets(results)
    shown = targets.rename(columns={"median wall_time": "median seconds"})
    shown.loc[shown["target"] != shown["target"].max(), "variant"] = ""  # each is named once
    page.table("targets", targets, shown)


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
    costs = tables.costs(results)
    page.table("cost", costs, costs.rename(columns=lambda name: re.sub(r" s$", " (s)", name)))


def _add_game_size(page: Page, results: Results) -> None:
    finals = tables.final_exploitability(results)
    figure = figures.against_game_size(results, finals, tables.costs(results))
    if figure is not None:
        page.section("Game size", "Each point is a game, at its own budget.")
        page.figure("size", figure, "Results against game size")


def _add_meta_games(page: Page, results: Results) -> None:
    _add_figure_per_variant(
        page,
        results,
        title="The meta-game",
        text="The first seed's final payoff table, and its meta-strategies over time. Past 30 "
        "members, neighbours share their weight evenly.",
        file_prefix="meta_game",
        draw=lambda runs: meta_game_figure(runs[0]),
    )


def _add_opponents(page: Page, results: Results) -> None:
    _add_figure_per_variant(
        page,
        results,
        title="Against the fixed opponents",
        text="The first seed's mean returns in its latest episodes of training, where it explores.",
        file_prefix="opponents",
        draw=lambda runs: opponents_figure(runs[0]),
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
            name = f"{file_prefix}.{slug(group.game)}.{slug(variant)}"
            caption = f"{variant} on {group.game}"
            with page.folded(caption, is_open=not section_started):
                page.figure(name, figure, caption)
            section_started = True


def _add_runs(page: Page, results: Results) -> None:
    page.section("Runs", "Each run's status and last evaluation. A sample is one decision.")
    statuses = tables.statuses(results)
    shown = statuses.assign(file=[_link_to_run(run, page.folder) for run in results.runs])
    shown = shown.rename(columns={"iteration": "iterations", "wall_time": "seconds"})
    is_finished = shown["status"] == "finished"
    if not is_finished.all():
        page.rows(shown[~is_finished])
    if is_finished.any():
        with page.folded("Finished runs"):
            page.rows(shown[is_finished].drop(columns="status"))
    page.csv("runs", statuses)


def _link_to_run(run: Run, page_folder: Path) -> Link | str:
    """Link to the run's error if it failed, or else to its metrics if it has any."""
    for name in (ERROR_FILE, METRICS):
        if (run.folder / name).is_file():
            return Link(name, target=os.path.relpath(run.folder / name, page_folder))
    return ""
