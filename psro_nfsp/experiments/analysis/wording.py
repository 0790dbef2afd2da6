"""An analysis in words and rows, as the terminal and the page both show it."""

from psro_nfsp.evaluation.analysis.result import Analysis, Correlated, Standing, Weights

_MOST_LISTED = 8
_CONCEPTS = {"cce": "Coarse correlated", "ce": "Correlated"}
_SELECTIONS = {"gini": "most Gini impurity", "welfare": "most welfare"}


def ranking_title(analysis: Analysis, side: int) -> str:
    return "All entrants" if analysis.table.is_round_robin else _player(analysis, side)


def _player(analysis: Analysis, player: int) -> str:
    if len(analysis.labels) == 2:
        return ("Player 0 (rows)", "Player 1 (columns)")[player]
    return f"Player {player}"


def standing_row(standing: Standing) -> dict[str, str]:
    """By the columns' headings. A cell is empty where there is nothing to say."""
    row = {"rank": str(standing.rank), "rank, 95%": "", "strategy": standing.strategy}
    row |= {"Nash weight": f"{standing.nash_weight:.3f}", "weight, 95%": ""}
    if standing.rank_interval and standing.weight_interval:
        row["rank, 95%"] = "{} to {}".format(*standing.rank_interval)
        row["weight, 95%"] = "{:.2f} to {:.2f}".format(*standing.weight_interval)
    dominated = ""
    if standing.dominated_by:
        dominated = f"{standing.dominated}, by {_mixture(standing.dominated_by)}"
    return row | {
        "Nash average": f"{standing.nash_average:z.4g}",
        "mean": f"{round(standing.mean, 12):z.4g}",
        "alpha-Rank": "" if standing.alpha_rank is None else f"{standing.alpha_rank:.3f}",
        "Elo": "" if standing.elo is None else f"{standing.elo:+z.0f}",
        "dominated": dominated,
    }


def nash_sentences(analysis: Analysis) -> list[str]:
    sentences = [
        f"{_player(analysis, player)} plays {_mixture(weights)}, and gets {_value(value)}."
        for player, (weights, value) in enumerate(zip(analysis.nash, analysis.values, strict=True))
    ]
    for equilibrium in analysis.other_equilibria[:_MOST_LISTED]:
        sentences.append(f"Another equilibrium is {' against '.join(map(_mixture, equilibrium))}.")
    return sentences


def cycle_sentence(analysis: Analysis) -> str | None:
    if analysis.cyclic_share is None:
        return None
    return (
        f"The table is {analysis.cyclic_share:.0%} cyclic: Elo ratings leave that share of it "
        f"unexplained. Cycles of three: {analysis.cycles:,}."
    )


def correlated_sentence(found: Correlated) -> str:
    cells = {f"({', '.join(cell.strategies)})": cell.weight for cell in found.cells}
    values = ", ".join(map(_value, found.values))
    kind = f"{_CONCEPTS[found.concept]}, with {_SELECTIONS[found.selection]}"
    return f"{kind}: {_mixture(cells, most=4)}. The players get {values}."


def next_matches_sentence(analysis: Analysis) -> str | None:
    if not analysis.worth_playing:
        return None
    cells = "; ".join(" against ".join(cell) for cell in analysis.worth_playing)
    return f"Further matches would tell the most in: {cells}."


def _mixture(weights: Weights, most: int = _MOST_LISTED) -> str:
    played = sorted((each for each in weights if weights[each]), key=lambda each: -weights[each])
    if len(played) == 1:
        return played[0]
    listed = ", ".join(f"{label} {weights[label]:.3g}" for label in played[:most])
    return listed if len(played) <= most else f"{listed} and {len(played) - most:,} more"


def _value(value: float) -> str:
    return f"{round(value, 7):z.6g}"
