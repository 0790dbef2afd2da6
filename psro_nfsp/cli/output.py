"""The results that the commands print on standard output.

This module is imported for `--help` too, so it loads nothing slow until a function needs it.
"""

import json
import shlex
from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING

from psro_nfsp.cli.text import print_table

if TYPE_CHECKING:
    import pyspiel

    from psro_nfsp.benchmarks.timers import Comparison
    from psro_nfsp.equilibrium.exploitability import Evaluation
    from psro_nfsp.evaluation.approximate import Approximation, MethodsBound
    from psro_nfsp.evaluation.tournament import Tournament
    from psro_nfsp.games.checking.checker import Report
    from psro_nfsp.policies.policy import Policy
    from psro_nfsp.runs.result import RunResult
    from psro_nfsp.serving.explanation import Explanation


def print_run_result(run: "RunResult") -> None:
    """Print how exploitable a finished run's policy is, what it cost, and where it is kept."""
    if run.cce_gap is not None:
        exploitability = f"CCE gap {run.cce_gap:.6g} and CE gap {run.ce_gap:.6g} (exact)"
    elif run.method == "exact":
        exploitability = f"exploitability {run.exploitability:.6g} (exact)"
    elif run.method == "approximate":
        exploitability = _approximate_exploitability(run)
    else:
        exploitability = "not evaluated"
    work = "1 iteration" if run.iterations == 1 else f"{run.iterations:,} iterations"
    if run.episodes:  # an exact solver samples none
        work = f"{run.episodes:,} episodes, {work}"
    print(f"{exploitability} after {work} and {run.wall_time:.1f} s")
    if run.cce_gap is not None:
        print(f"values  {_by_player(run.values, digits=6)}")
    if run.method != "none":
        _print_in_mbb(run, run.big_blind)
    if run.cut_share is not None:
        print(f"{100 * run.cut_share:.3g}% of the episodes were cut off")
    print(f"run folder: {shlex.quote(str(run.folder))}")


def print_evaluation(evaluation: "Evaluation", big_blind: int | None, *, as_json: bool) -> None:
    """Print a policy's exact or approximate exploitability, and each player's value."""
    from psro_nfsp.evaluation.approximate import Approximation

    if as_json:
        document = asdict(evaluation) | {"big_blind": big_blind}
        print(json.dumps({key: value for key, value in document.items() if value is not None}))
        return
    if isinstance(evaluation, Approximation):
        _print_approximation(evaluation)
    else:
        print(f"exploitability  {evaluation.exploitability:.10g} (exact)")
        if evaluation.cce_gap is None:
            print(f"NashConv        {evaluation.nash_conv:.10g}")
        else:
            print(f"CCE gap         {evaluation.cce_gap:.10g} (the sum over the players)")
            print(f"CE gap          {evaluation.ce_gap:.10g}")
        print(f"values          {_by_player(evaluation.values, digits=10)}")
    _print_in_mbb(evaluation, big_blind)
    if isinstance(evaluation, Approximation) and evaluation.by_method:
        _print_methods(evaluation.by_method, big_blind)


def in_mbb(chips: float, big_blind: int) -> float:
    """In thousandths of a big blind."""
    return 1000 * chips / big_blind


def _print_in_mbb(figures: "RunResult | Evaluation", big_blind: int | None) -> None:
    if not big_blind:
        return
    at_least = "at least " if figures.method == "approximate" else ""
    total, mean = (in_mbb(each, big_blind) for each in (figures.nash_conv, figures.exploitability))
    print(
        f"In mbb/g, NashConv is {at_least}{total:.2f} (the sum over the seats), "
        f"and exploitability {at_least}{mean:.2f} (the mean)."
    )


def _print_methods(by_method: "dict[str, MethodsBound]", big_blind: int | None) -> None:
    rows = []
    for method, bound in by_method.items():
        numbers = bound["exploitability"], *bound["interval"]
        wins, low, high = (in_mbb(each, big_blind) if big_blind else each for each in numbers)
        rows.append((method, f"{wins:+.4g}", f"{low:+.4g} to {high:+.4g}"))
    unit = "mbb/g" if big_blind else "chips"
    print_table(("method", f"wins ({unit}, mean over the seats)", "95% interval"), rows)


def _print_approximation(estimate: "Approximation") -> None:
    games = estimate.measured_episodes
    side_games = estimate.side_episodes or games
    print(_approximate_exploitability(estimate))
    print(f"values  {_by_player(estimate.values, digits=4)} ({games:,} episodes)")
    against_uniform = _by_player(estimate.against_uniform, digits=4)
    print(f"against uniform  {against_uniform} ({side_games:,} episodes)")
    if len(estimate.curve) > 1:
        rows = [
            (f"{point['response_episodes']:,}", f"{point['exploitability']:.4g}")
            for point in estimate.curve
        ]
        print_table(("response episodes", "lower bound"), rows)


def _approximate_exploitability(estimate: "RunResult | Approximation") -> str:
    assert estimate.interval is not None
    low, high = estimate.interval
    found_by = f"found by: {estimate.found_by}; " if estimate.found_by else ""
    return (
        f"approximate exploitability {estimate.exploitability:.4g} "
        f"(a lower bound; 95% interval {low:.4g} to {high:.4g}; {found_by}"
        f"each response learned from {estimate.response_episodes:,} episodes)"
    )


def _by_player(values: list[float], digits: int) -> str:
    return "  ".join(f"player {player}: {value:.{digits}g}" for player, value in enumerate(values))


def print_policy(policy: "Policy", match: str) -> None:
    """Print the action probabilities in each information state whose string contains `match`."""
    from psro_nfsp.serving.playing.decisions import sorted_rows

    rows = []
    for player, (tree, table) in enumerate(zip(policy.trees, policy.tables(), strict=True)):
        for row in sorted_rows(tree):
            infostate = tree.infostates[row]
            if match not in infostate:
                continue
            actions = [
                f"{tree.action_names[sequence]} {table[sequence]:.3f}"
                for sequence in tree.sequences(row)
            ]
            rows.append((str(player), infostate, "  ".join(actions)))
    print_table(("player", "information state", "actions"), rows)


def print_explanations(explanations: "Iterable[Explanation]") -> None:
    """Print one row for each rule that has a say in each decision."""
    rows = []
    for explanation in explanations:
        player = str(explanation.decision.player)
        infostate = explanation.decision.infostate
        for reason in explanation.reasons:
            weight = f"{reason.weight:.2f}"
            rows.append((player, infostate, reason.rule, weight, reason.action, reason.rationale))
        if not explanation.reasons:
            rows.append((player, infostate, "-", "", "", "No rule has an opinion."))
    print_table(("player", "information state", "rule", "weight", "top action", "rationale"), rows)


def print_tournament(tournament: "Tournament", big_blind: int | None, *, as_json: bool) -> None:
    """Print a tournament's payoff table, and then its ranking."""
    if as_json:
        print(json.dumps(asdict(tournament)))
        return
    _print_payoffs(tournament)
    print()
    if big_blind:
        _print_payoffs(tournament, big_blind)
        print()
    _print_ranking(tournament)
    if trend := tournament.trend:
        print(
            f"\nThe run is {trend.verdict}. Of {trend.pairs} pairs, the later snapshot clearly "
            f"wins {trend.later_wins} and loses {trend.later_loses}. "
            f"Cycles of three: {trend.cycles}."
        )


def _print_payoffs(tournament: "Tournament", big_blind: int | None = None) -> None:
    if tournament.margins:
        method = f"95% intervals, {tournament.episodes:,} episodes a seating"
    else:
        method = "exact"
    if big_blind:
        print("The same in mbb/g:")
    else:
        print(f"The row's mean return over the seats, against the column ({method}):")
    rows = []
    for row, name in enumerate(tournament.policies):
        columns = range(len(tournament.policies))
        cells = [_payoff_cell(tournament, row, column, big_blind) for column in columns]
        rows.append([name, *cells])
    print_table(["", *tournament.policies], rows)


def _payoff_cell(tournament: "Tournament", row: int, column: int, big_blind: int | None) -> str:
    scale, digits = (in_mbb(1, big_blind), 1) if big_blind else (1, 4)
    payoff = f"{scale * tournament.payoffs[row][column]:+z.{digits}f}"
    if tournament.margins:
        return f"{payoff} +-{scale * tournament.margins[row][column]:.{digits}f}"
    return payoff


def _print_ranking(tournament: "Tournament") -> None:
    header = ["rank", "policy", "Nash average", "Nash weight", "mean advantage"]
    if tournament.ranking[0].rank_interval:
        header += ["weight, 95%", "rank, 95%"]
    rows = []
    for rank, standing in enumerate(tournament.ranking, start=1):
        row = [
            str(rank),
            standing.policy,
            f"{standing.nash_average:+.4f}",
            f"{standing.nash_weight:.3f}",
            f"{standing.mean_advantage:+.4f}",
        ]
        if standing.weight_interval and standing.rank_interval:
            row.append("{:.2f} to {:.2f}".format(*standing.weight_interval))
            row.append("{} to {}".format(*standing.rank_interval))
        rows.append(row)
    print_table(header, rows)


def print_games(game_types: "list[pyspiel.GameType]") -> None:
    """Print each game's name, number of players, kind of payoffs and parameters."""
    rows = [
        (
            game_type.short_name,
            _player_range(game_type),
            game_type.utility.name.lower().replace("_", "-"),
            ", ".join(sorted(game_type.parameter_specification)),
        )
        for game_type in game_types
    ]
    print_table(("game", "players", "payoffs", "parameters"), rows)


def _player_range(game_type: "pyspiel.GameType") -> str:
    """Return a range such as "2-10", or one number if the game allows no other."""
    limits = sorted({game_type.min_num_players, game_type.max_num_players})
    return "-".join(str(limit) for limit in limits)


def print_check_report(report: "Report") -> None:
    """Print a game's size, and the warnings and faults that checking it found."""
    if report.histories:
        histories = f"{report.histories:,}"
        checked = "every history"
        qualifier = ""
    else:
        histories = "not counted"
        checked = f"{report.episodes:,} random episodes"
        if report.is_seeded:
            checked += ", each played again from its seed"
        if report.has_own_loop:
            checked += ", and some beside PettingZoo's own loop"
        qualifier = "at least "
    rows = [
        ("histories", histories),
        ("information states", qualifier + " + ".join(f"{count:,}" for count in report.infostates)),
        ("longest episode", f"{qualifier}{report.depth} moves"),
        ("distinct actions", str(report.actions)),
        ("network input", _network_input(report)),
        ("checked", checked),
    ]
    if report.warning:
        rows.append(("warning", report.warning))
    for finding in report.findings:
        rows.append(("fault" if finding.is_fault else "warning", str(finding)))
    if not report.faults:
        rows.append(("faults", "none found"))
    print_table(("players", str(report.players)), rows)


def _network_input(report: "Report") -> str:
    if report.features:
        return f"{report.features} features"
    if report.encoding == "observation":
        return "the observation tensor"
    if report.encoding == "observation+hashed":
        return "one-hot, or the observation tensor and a hash of the string"
    return "one-hot"


def print_comparisons(comparisons: "list[Comparison]", *, as_json: bool) -> None:
    """Print our benchmark figures beside those of other libraries."""
    if as_json:
        documents = [asdict(comparison) | {"ratio": comparison.ratio} for comparison in comparisons]
        print(json.dumps(documents, indent=2))
        return
    rows = [
        (
            comparison.work,
            comparison.baseline,
            comparison.unit,
            _benchmark_figure(comparison.ours),
            _benchmark_figure(comparison.theirs),
            _benchmark_figure(comparison.ratio),
            comparison.note,
        )
        for comparison in comparisons
    ]
    print_table(("work", "baseline", "unit", "ours", "theirs", "ratio", "note"), rows)


def _benchmark_figure(value: float | None) -> str:
    if value is None:
        return "-"
    if value >= 100:
        return f"{value:,.0f}"
    return f"{value:.3g}"
