"""The command `analyse`. Its docstring is its help text."""

import json
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import psro_nfsp
from psro_nfsp.cli import options
from psro_nfsp.cli.options import option
from psro_nfsp.cli.text import print_table, printable

if TYPE_CHECKING:
    from psro_nfsp.evaluation.analysis.result import Analysis

app = typer.Typer()

_MOST_ROWS = 30  # of a ranking


@app.command()
def analyse(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="TABLE.csv | POLICY...",
            help="A matrix, one for each player, or a log of matches; or several policies, a "
            "run's snapshots, or a run with populations.",
        ),
    ],
    out: Annotated[Path | None, option("DIR", "Write a page, JSON and CSV there.")] = None,
    as_json: options.Json = False,
    game: options.Game = None,
    network: options.Network = None,
    episodes: Annotated[
        str | None, option("N", "For a seating on average, to sample a large game.")
    ] = None,
    seed: Annotated[str, option("N", "Of those episodes, and of the bootstrap.")] = "0",
    symmetric: Annotated[
        bool | None,
        typer.Option(
            help="Whether both players choose among the same entrants.", show_default=False
        ),
    ] = None,
    labels: Annotated[str | None, option("both|rows|columns|none", "Which a matrix has.")] = None,
    columns: Annotated[str | None, option("FIRST,SECOND,SCORE", "The columns of a log.")] = None,
    decimal: Annotated[
        str | None, option("point|comma|pairs", "With pairs, a comma parts two payoffs.")
    ] = None,
    total: Annotated[str | None, option("N", "What two players' scores add up to.")] = None,
) -> None:
    """Find the equilibria of a payoff table, and rank its strategies."""
    # Python would hear of Ctrl-C only after the solver, and there is nothing to save.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    analysis = psro_nfsp.analyse(
        sources,
        game,
        out=out,
        episodes=episodes,
        seed=seed,
        network=network,
        symmetric=symmetric,
        labels=labels,
        columns=columns,
        decimal=decimal,
        total=total,
    )
    if as_json:
        print(json.dumps(analysis.document()))
        for note in analysis.notes:
            typer.echo(printable(note), err=True)
        return
    _print_analysis(analysis)
    print(f"\npage: {out / 'index.html'}" if out else "\nAdd --out DIR for a page, JSON and CSV.")


def _print_analysis(analysis: "Analysis") -> None:
    from psro_nfsp.experiments.analysis import wording

    _print_sentences(analysis.description, *analysis.notes)
    for side, ranking in enumerate(analysis.rankings):
        print(f"\n{wording.ranking_title(analysis, side)}:")
        rows = [wording.standing_row(standing) for standing in ranking[:_MOST_ROWS]]
        headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
        print_table(headings, [[row[heading] for heading in headings] for row in rows])
        if len(ranking) > len(rows):
            print(f"and {len(ranking) - len(rows):,} more")
    _print_sentences(wording.cycle_sentence(analysis), wording.next_matches_sentence(analysis))
    print("\nNash equilibrium:")
    _print_sentences(*wording.nash_sentences(analysis))
    if analysis.correlated:
        print()
        _print_sentences(*map(wording.correlated_sentence, analysis.correlated))


def _print_sentences(*sentences: str | None) -> None:
    for sentence in filter(None, sentences):
        print(printable(sentence))
