"""The report's tables. No row mixes games, or methods of evaluation."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from psro_nfsp.common.arrays import Floats
from psro_nfsp.experiments.report.results import (
    EXPLOITABILITY,
    PHASE_PREFIX,
    Group,
    Results,
    Run,
    phase_columns,
)
from psro_nfsp.experiments.statistics import (
    MIN_PAIRS,
    SIGNIFICANCE_LEVEL,
    benjamini_hochberg,
    compare,
    mean_interval,
)

_STANDARD_TARGETS = (0.1, 0.05, 0.01)
EARLY_SAMPLES = 10_000  # a warm start's early gain is measured after this many samples
_JUMP_SIZE = 0.1  # relative to the evaluation before
_CPU_SECONDS = "cost/cpu_seconds"
# What reaching a target can cost: the name in the table, and the column of metrics.csv.
_COSTS = {
    "iterations": "iteration",
    "episodes": "episodes",
    "samples": "samples",
    "wall_time": "wall_time",
    "CPU seconds": _CPU_SECONDS,
}
NOTE_SEPARATOR = "; "

Row = dict[str, object]


def recipes(results: Results) -> pd.DataFrame:
    """Tabulate what each variant runs on each game."""
    rows = [
        {"game": run.game, "method": "", "variant": run.variant, "recipe": run.recipe}
        for run in results.runs
        if run.recipe
    ]
    return pd.DataFrame(rows).drop_duplicates()


def statuses(results: Results) -> pd.DataFrame:
    """Tabulate every run, with its status and how far it got."""
    rows = []
    for run in results.runs:
        row: Row = {
            "game": run.game,
            "variant": run.variant,
            "seed": run.seed,
            "status": run.status,
            "method": "" if run.rows.empty else run.method,
        }
        for column in ("iteration", "episodes", "samples", "wall_time", EXPLOITABILITY):
            row[column] = run.last(column)
        row["note"] = run.note
        rows.append(row)
    return pd.DataFrame(rows)


def final_exploitability(results: Results) -> pd.DataFrame:
    """Tabulate each variant's mean final exploitability, beside the size of the game."""
    rows = []
    for group, variant, runs in _finished_variants(results):
        row = _variant_columns(group, variant, runs)
        size = results.sizes.get(group.game, {})
        row.update(sorted(size.items(), reverse=True))  # "infostates", then "depth"
        row["iterations"] = round(_mean_of_last(runs, "iteration"))
        row["episodes"] = round(_mean_of_last(runs, "episodes")) if runs[0].is_sampled else math.nan
        row |= _interval_columns("mean", [run.last(EXPLOITABILITY) for run in runs])
        rows.append(row)
    return pd.DataFrame(rows)


def time_to_targets(results: Results) -> pd.DataFrame:
    """Tabulate how many runs reached each target, and the median cost of getting there.

    The targets are the standard ones and the sweep's own threshold. A run that never got there
    counts as infinitely late, so a median can be infinite too. A variant that samples no episodes
    has only iterations and seconds.
    """
    targets = sorted({*_STANDARD_TARGETS, results.threshold}, reverse=True)
    rows = []
    for group, variant, runs in _finished_variants(results):
        for target in targets:
            row = _variant_columns(group, variant, runs)
            row["target"] = target
            reached = [run for run in runs if run.cost_to_reach(target, "episodes") < math.inf]
            row["reached"] = len(reached)
            for name, column in _COSTS.items():
                spent = [run.cost_to_reach(target, column) for run in runs]
                applies = runs[0].is_sampled or column not in ("episodes", "samples")
                row[f"median {name}"] = np.median(spent) if applies else math.nan
            rows.append(row)
    return pd.DataFrame(rows)


class JumpShares(NamedTuple):
    """The shares of a curve's evaluations that are over 10% away from the one before."""

    either_way: float
    upwards: float


def jump_shares(curve: Floats) -> JumpShares:
    if len(curve) < 2:
        return JumpShares(math.nan, math.nan)
    changes = np.diff(curve)
    limits = _JUMP_SIZE * curve[:-1]
    return JumpShares(
        either_way=float(np.mean(abs(changes) > limits)), upwards=float(np.mean(changes > limits))
    )


def stability(results: Results) -> pd.DataFrame:
    """Tabulate how often each variant's exploitability jumps between evaluations."""
    rows = []
    for group, variant, runs in _finished_variants(results):
        shares = [jump_shares(run.rows[EXPLOITABILITY].to_numpy()) for run in runs]
        either_way, upwards = np.mean(shares, axis=0)
        row = _variant_columns(group, variant, runs)
        row["evaluations"] = round(np.mean([len(run.rows) for run in runs]))
        row["share that jump"] = either_way
        row["upwards"] = upwards
        rows.append(row)
    return pd.DataFrame(rows)


def costs(results: Results) -> pd.DataFrame:
    """Tabulate each variant's mean time, memory and forward passes, and its time in each phase."""
    rows = []
    for group, variant, runs in _finished_variants(results):
        row = _variant_columns(group, variant, runs)
        row["wall seconds"] = _mean_of_last(runs, "wall_time")
        row["CPU seconds"] = _mean_of_last(runs, _CPU_SECONDS)
        row["peak MB"] = _mean_of_last(runs, "cost/peak_megabytes")
        row["forward passes"] = _mean_of_last(runs, "cost/forward_passes")
        for column in phase_columns(runs):
            phase = column.removeprefix(PHASE_PREFIX)
            row[f"{phase} s"] = _mean_of_last(runs, column)
        rows.append(row)
    return pd.DataFrame(rows)


def comparisons(results: Results) -> pd.DataFrame:
    """Tabulate significance tests on the sweep's metric, for each pair of variants in a group."""
    rows = []
    for group in results.groups:
        scores = {
            variant: {run.seed: _score(run, results.metric, results.threshold) for run in runs}
            for variant, runs in group.finished.items()
        }
        for a, b in itertools.combinations(scores, 2):
            names: Row = {"game": group.game, "method": group.method, "a": a, "b": b}
            units = {group.finished[variant][0].progress_column for variant in (a, b)}
            if results.metric != "episodes_to_target" or units == {"episodes"}:
                rows.append(names | _test_columns(scores[a], scores[b], notes=[]))
            elif units == {"iteration"}:
                note = "neither samples episodes, so their iterations are compared"
                rows.append(names | _test_columns(scores[a], scores[b], notes=[note]))
            else:
                untested = dict.fromkeys(_test_columns(scores[a], scores[b], notes=[]), math.nan)
                note = "only one samples episodes, so compare them by seconds_to_target"
                rows.append(names | untested | {"note": note})
    table = pd.DataFrame(rows)
    if rows:
        for test in ("Welch p", "permutation p"):
            table[f"{test} corrected"] = table.groupby("method")[test].transform(benjamini_hochberg)
    return table


def _score(run: Run, metric: str, threshold: float) -> float:
    """Return a run's value of the metric that the tests compare."""
    match metric:
        case "mean_exploitability":
            return _mean_exploitability(run)
        case "episodes_to_target":
            return run.cost_to_reach(threshold, run.progress_column)
        case "seconds_to_target":
            return run.cost_to_reach(threshold, "wall_time")
    return run.last(metric)


def _mean_exploitability(run: Run) -> float:
    """Return the area under a run's curve, divided by the curve's length.

    The length is in episodes, or in iterations if the run samples no episodes.
    """
    progress = run.rows[run.progress_column]
    length = progress.iloc[-1]
    if length == 0:
        return run.last(EXPLOITABILITY)
    return float(np.trapezoid(run.rows[EXPLOITABILITY], progress) / length)


def _test_columns(scores_a: dict[int, float], scores_b: dict[int, float], notes: list[str]) -> Row:
    """Compare two variants' scores by seed, adding to `notes` any test that cannot be made."""
    difference = compare(scores_a, scores_b)
    mean_a = np.mean(list(scores_a.values()))
    mean_b = np.mean(list(scores_b.values()))

    target_missed = math.inf in (mean_a, mean_b)
    if target_missed:
        notes.append("some runs never reached the target, so means are not tested")
    if len(scores_a) < 2 or len(scores_b) < 2:
        notes.append("Welch's test needs 2 seeds a side")
    elif math.isnan(difference.welch_p) and not target_missed:
        notes.append("neither varies with the seed")
    if difference.least_permutation_p > SIGNIFICANCE_LEVEL:
        notes.append(
            f"too few seeds: the permutation test needs {MIN_PAIRS} pairs of runs to reach "
            f"p = {SIGNIFICANCE_LEVEL}, and has {difference.pairs}"
        )

    # The corrected p-values depend on all rows, so here their columns only take their places.
    return {
        "mean a": mean_a,
        "mean b": mean_b,
        "Cohen's d": difference.cohens_d,
        "Cliff's delta": difference.cliffs_delta,
        "Welch t": difference.welch_t,
        "Welch p": difference.welch_p,
        "Welch p corrected": math.nan,
        "permutation p": difference.permutation_p,
        "permutation p corrected": math.nan,
        "note": NOTE_SEPARATOR.join(notes),
    }


def warm_starts(results: Results) -> pd.DataFrame:
    """Tabulate the gains of warm starts: a cold run's exploitability less that of the warm run.

    Each warm run is paired with the cold run of the same seed.
    """
    rows = []
    for group, variant, warm_runs in _finished_variants(results):
        cold_variant = warm_runs[0].cold_variant
        cold_runs = {run.seed: run for run in group.finished.get(cold_variant or "", [])}
        paired_runs = [run for run in warm_runs if run.seed in cold_runs]
        if not paired_runs:
            continue

        early_gains = []
        final_gains = []
        for warm in paired_runs:
            cold = cold_runs[warm.seed]
            early_gains.append(_early(cold, EXPLOITABILITY) - _early(warm, EXPLOITABILITY))
            final_gains.append(cold.last(EXPLOITABILITY) - warm.last(EXPLOITABILITY))
        early_samples = np.mean([_early(warm, "samples") for warm in paired_runs])
        row: Row = {
            "game": group.game,
            "method": group.method,
            "variant": variant,
            "against": cold_variant,
            "seeds": len(paired_runs),
            "early iterations": np.mean([_early(warm, "iteration") for warm in paired_runs]),
            "early samples": early_samples if warm_runs[0].is_sampled else math.nan,
        }
        row |= _interval_columns("early gain", early_gains)
        row |= _interval_columns("final gain", final_gains)
        rows.append(row)
    return pd.DataFrame(rows)


def _early(run: Run, column: str) -> float:
    """Return a column's value at the first evaluation after EARLY_SAMPLES, or else NaN.

    If the run samples nothing, that is the first evaluation after training has begun.
    """
    if run.is_sampled:
        later_rows = run.rows[run.rows["samples"] >= EARLY_SAMPLES]
    else:
        later_rows = run.rows[run.rows["iteration"] > 0]
    if later_rows.empty:
        return math.nan
    return float(later_rows[column].iloc[0])


def _finished_variants(results: Results) -> Iterator[tuple[Group, str, list[Run]]]:
    """Yield each group with each of its variants and that variant's finished runs."""
    for group in results.groups:
        for variant, runs in group.finished.items():
            yield group, variant, runs


def _variant_columns(group: Group, variant: str, runs: list[Run]) -> Row:
    """Return the columns with which a row about one variant begins."""
    return {"game": group.game, "method": group.method, "variant": variant, "seeds": len(runs)}


def _interval_columns(name: str, values: list[float]) -> Row:
    """Return columns for the mean of `values` and for the bounds of its interval."""
    mean, low, high = mean_interval(np.array(values))
    return {name: float(mean), f"{name} low": float(low), f"{name} high": float(high)}


def _mean_of_last(runs: list[Run], column: str) -> float:
    return float(np.mean([run.last(column) for run in runs]))
