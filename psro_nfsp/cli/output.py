"""What the commands print. Results go to standard output, and logs to standard error."""

import json
import logging
import shlex
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pyspiel

    from psro_nfsp.benchmarks.timers import Comparison
    from psro_nfsp.equilibrium.best_response import Evaluation
    from psro_nfsp.evaluation.tournament import Tournament
    from psro_nfsp.games.checking.checker import Report
    from psro_nfsp.policies.policy import Policy
    from psro_nfsp.runs.recorder import RunResult
    from psro_nfsp.serving.bank import Reason


class LogHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def result(run: "RunResult") -> None:
    print(
        f"{_exploitability(run)} after {run.episodes:,} episodes, "
        f"{run.iterations:,} iterations and {run.wall_time:.1f} s"
    )
    print(f"run folder: {shlex.quote(str(run.folder))}")


def evaluation(found: "Evaluation", as_json: bool) -> None:
    if as_json:
        print(json.dumps(asdict(found)))
    elif found.method == "exact":
        print(f"exploitability  {found.exploitability:.10g} (exact)")
        print(f"NashConv        {found.nash_conv:.10g}")
        print(f"values          {'  '.join(f'{value:.10g}' for value in found.values)}")
    else:
        fields = asdict(found)
        print(_exploitability(found))
        for key in "values", "against_uniform":
            means = "  ".join(f"{value:.4g}" for value in fields[key])
            print(f"{key.replace('_', ' ')}  {means} ({fields['measured_episodes']:,} episodes)")


def _exploitability(found: Any) -> str:
    if found.method == "exact":
        return f"exploitability {found.exploitability:.6g} (exact)"
    low, high = found.interval
    return (
        f"approximate exploitability {found.exploitability:.4g} (a lower bound; 95% interval "
        f"{low:.4g} to {high:.4g}; each response learned from {found.response_episodes:,} episodes)"
    )


def strategy(policy: "Policy", match: str) -> None:
    rows = []
    for player, (seat, probabilities) in enumerate(zip(policy.seats, policy.tables(), strict=True)):
        for infostate, row in sorted((key, row) for row, key in enumerate(seat.infostates)):
            if match in infostate:
                actions = (
                    f"{seat.action_names[s]} {probabilities[s]:.3f}" for s in seat.sequences(row)
                )
                rows.append((str(player), infostate, "  ".join(actions)))
    table(("player", "information state", "actions"), rows)


def reasons(decisions: "Iterable[tuple[int, str, list[Reason]]]") -> None:
    rows = (
        (str(player), infostate, *cells)
        for player, infostate, found in decisions
        for cells in [(r.rule, f"{r.weight:.2f}", r.action, r.rationale) for r in found]
        or [("-", "", "", "No rule has an opinion.")]
    )
    table(("player", "information state", "rule", "weight", "top action", "rationale"), rows)


def tournament(found: "Tournament", as_json: bool) -> None:
    if as_json:
        print(json.dumps(asdict(found)))
        return

    def cell(i: int, j: int) -> str:
        margin = f" +-{found.margins[i][j]:.4f}" if found.margins else ""
        return f"{round(found.payoffs[i][j], 4) + 0.0:+.4f}{margin}"

    method = f"95% intervals, {found.episodes:,} episodes a seating" if found.margins else "exact"
    print(f"The row's mean return over the seats, against the column ({method}):")
    names = list(enumerate(found.policies))
    table(["", *found.policies], ([name, *(cell(i, j) for j, _ in names)] for i, name in names))
    print()
    rows = (
        (
            str(rank),
            s.policy,
            f"{s.nash_average:+.4f}",
            f"{s.nash_weight:.3f}",
            f"{s.mean_advantage:+.4f}",
        )
        for rank, s in enumerate(found.ranking, 1)
    )
    table(("rank", "policy", "Nash average", "Nash weight", "mean advantage"), rows)


def games(kinds: "list[pyspiel.GameType]") -> None:
    def players(kind: "pyspiel.GameType") -> str:
        return "-".join(map(str, sorted({kind.min_num_players, kind.max_num_players})))

    rows = (
        (
            kind.short_name,
            players(kind),
            kind.utility.name.lower().replace("_", "-"),
            ", ".join(sorted(kind.parameter_specification)),
        )
        for kind in kinds
    )
    table(("game", "players", "payoffs", "parameters"), rows)


def check_report(report: "Report") -> None:
    bound = "" if report.histories else "at least "
    method = "every history" if report.histories else f"{report.episodes:,} random episodes"
    rows = [
        ("histories", f"{report.histories:,}" if report.histories else "not counted"),
        ("information states", bound + " + ".join(f"{count:,}" for count in report.infostates)),
        ("longest episode", f"{bound}{report.depth} moves"),
        ("distinct actions", str(report.actions)),
        ("network input", f"{report.features} features" if report.features else "one-hot"),
        ("checked", method),
    ]
    rows += [("warning", report.warning)] if report.warning else []
    rows += [("fault" if found.is_fault else "warning", str(found)) for found in report.findings]
    rows += [] if report.faults else [("faults", "none found")]
    table(("players", str(report.players)), rows)


def comparisons(found: "list[Comparison]", as_json: bool) -> None:
    if as_json:
        print(json.dumps([asdict(row) | {"ratio": row.ratio} for row in found], indent=2))
        return

    def number(value: float | None) -> str:
        return "-" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    rows = (
        (
            row.work,
            row.baseline,
            row.unit,
            *map(number, (row.ours, row.theirs, row.ratio)),
            row.note,
        )
        for row in found
    )
    table(("work", "baseline", "unit", "ours", "theirs", "ratio", "note"), rows)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """One line a row, whatever its width, so that grep and less work on it."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def printable(text: str) -> str:
    """A game's text stays text: line breaks and terminal escapes are spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
