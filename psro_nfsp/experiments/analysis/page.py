"""The folder of an analysis: a page, and the same results as JSON and CSV."""

import itertools
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from psro_nfsp.common.activity import activity
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import write_atomically
from psro_nfsp.evaluation.analysis.result import Analysis, Standing
from psro_nfsp.experiments.analysis import wording
from psro_nfsp.experiments.analysis.drawings import (
    MAX_NODES,
    MAX_WITH_NUMBERS,
    heat_map,
    response_graph,
)
from psro_nfsp.experiments.report.page import Page

_IN_SWEEP = 10  # the strategies whose weights the page shows for each alpha


@activity("Writing the page")
def write_page(analysis: Analysis, folder: Path) -> None:
    orders = []  # for each ranking, the strategies' numbers from the best on
    for labels, ranking in zip(analysis.labels, analysis.rankings, strict=False):
        number_of = {label: number for number, label in enumerate(labels)}
        orders.append([number_of[standing.strategy] for standing in ranking])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        page = Page(folder, title=f"A {' x '.join(map(str, analysis.table.sizes))} payoff table")
        for sentence in analysis.description, *analysis.notes:
            page.paragraph(sentence)
        _add_ranking(page, analysis)
        _add_heat_maps(page, analysis, orders)
        _add_response_graph(page, analysis, orders)
        _add_equilibria(page, analysis)
        _add_sweep(page, analysis)
        write_atomically(folder / "analysis.json", json.dumps(analysis.document()) + "\n")
        page.save()
    except OSError as error:
        raise InputError(f"cannot write the analysis in {folder}: {error.strerror}") from None


def _add_ranking(page: Page, analysis: Analysis) -> None:
    page.section(
        "Ranking",
        "A strategy's Nash average is its payoff against the equilibrium, less that of the best. "
        "The mean decides among those that tie.",
    )
    shown, whole = [], []
    for side, ranking in enumerate(analysis.rankings):
        heading = {"game": wording.ranking_title(analysis, side), "method": ""}
        shown += [heading | wording.standing_row(standing) for standing in ranking]
        for standing in ranking:
            whole.append({"player": side} | _csv_row(standing))
    page.table("ranking", pd.DataFrame(whole), shown=pd.DataFrame(shown))
    for sentence in wording.cycle_sentence(analysis), wording.next_matches_sentence(analysis):
        if sentence:
            page.paragraph(sentence)


def _csv_row(standing: Standing) -> dict[str, object]:
    row = asdict(standing)
    for name in "weight", "rank":
        row[f"{name}_low"], row[f"{name}_high"] = row.pop(f"{name}_interval") or (None, None)
    return row | {"dominated_by": " + ".join(standing.dominated_by or [])}


def _add_heat_maps(page: Page, analysis: Analysis, orders: list[list[int]]) -> None:
    """Rows are player 0's strategies, and columns are the others'."""
    table = analysis.table
    text = "The best strategies come first. Blue is high, red is low, and grey was never played."
    if max(table.sizes) > MAX_WITH_NUMBERS:
        text += " The numbers are in the CSV file."
    page.section("Heat map", text)

    if table.is_round_robin:
        orders = orders * 2
    rows, *others = [
        [own[k] for k in order] for own, order in zip(table.labels, orders, strict=True)
    ]
    columns = [", ".join(profile) for profile in itertools.product(*others)]
    shows_only_first = table.is_two_player_constant_sum or table.is_symmetric
    for player, own in enumerate(table.payoffs[:1] if shows_only_first else table.payoffs):
        payoffs = own[np.ix_(*orders)].reshape(len(rows), -1)
        page.paragraph(f"Player {player}'s payoffs, with player 0's strategies as the rows:")
        page.drawing(heat_map(payoffs, rows, columns))
        numbers = pd.DataFrame(payoffs, columns=columns)
        numbers.insert(0, "", rows)
        page.csv(f"payoffs-{player}", numbers)


def _add_response_graph(page: Page, analysis: Analysis, orders: list[list[int]]) -> None:
    if analysis.table.is_round_robin:
        text = "Each arrow leads from an entrant to one that beats it."
    else:
        text = "Each arrow leads from a cell to one that a player gains by switching to."
    text += " Heavier arrows gain more. If no arrow leaves a node, it is green."
    nodes = len(orders[0]) if analysis.table.is_round_robin else analysis.table.is_played.size
    if nodes > MAX_NODES:
        text += " Only the best strategies are drawn."
    page.section("Response graph", text)
    page.drawing(response_graph(analysis.table, orders))


def _add_equilibria(page: Page, analysis: Analysis) -> None:
    page.section("Equilibria", "Nash equilibria come first, and then correlated ones.")
    correlated = map(wording.correlated_sentence, analysis.correlated)
    for sentence in *wording.nash_sentences(analysis), *correlated:
        page.paragraph(sentence)


def _add_sweep(page: Page, analysis: Analysis) -> None:
    if not analysis.alpha_sweep:
        return
    page.section("Alpha-Rank", "These are the weights as alpha grows, until they stop changing.")
    rows = [
        {"game": wording.ranking_title(analysis, side), "method": "", "strategy": label}
        | {f"{each.alpha:g}": each.weights[side][label] for each in analysis.alpha_sweep}
        for side, weights in enumerate(analysis.alpha_sweep[-1].weights)
        for label in sorted(weights, key=weights.__getitem__, reverse=True)
    ]
    whole = pd.DataFrame(rows)
    shown = whole.groupby("game").head(_IN_SWEEP).round(3)
    page.table(
        "alpha-rank", whole.drop(columns="method").rename(columns={"game": "ranking"}), shown
    )
