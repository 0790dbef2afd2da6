"""Every analysis of one table, put together."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from psro_nfsp.common.activity import activity
from psro_nfsp.common.arrays import Bools, Floats, Ints, single_threaded
from psro_nfsp.equilibrium.correlated import Concept, Selection, correlated_equilibrium
from psro_nfsp.equilibrium.general_sum import nash_conv, values_of
from psro_nfsp.evaluation.analysis.alpha_sweep import sweep_alpha
from psro_nfsp.evaluation.analysis.dominance import dominance
from psro_nfsp.evaluation.analysis.elo import Elo, fit_elo
from psro_nfsp.evaluation.analysis.ranking import Ranking, equilibria_of, rank, seat_means
from psro_nfsp.evaluation.analysis.result import (
    MAX_LISTED_CELLS,
    AlphaRank,
    Analysis,
    Correlated,
    Standing,
    WeightedCell,
    Weights,
)
from psro_nfsp.evaluation.analysis.uncertainty import Bootstrap, filled_in, standard_errors
from psro_nfsp.games.sources.tables.table import Table

# Correlated equilibria are left out of a table with more constraints than this.
_MAX_CONSTRAINTS: dict[Concept, int] = {"cce": 120, "ce": 2 * 30**2}
_SELECTIONS: tuple[Selection, ...] = "gini", "welfare"
_NEGLIGIBLE_WEIGHT = 1e-7
_WORTH_PLAYING = 5


@activity("Analysing the table")
@single_threaded()
def analyse_table(table: Table, seed: int = 0) -> Analysis:
    payoffs = filled_in(table)
    nash, *other_equilibria = equilibria_of(table, payoffs)
    bootstrap = Bootstrap.of(table, payoffs, seed)
    sweep = sweep_alpha(table, payoffs)
    last_alpha_rank = sweep[max(sweep)] if sweep else None
    elo = fit_elo(table) if table.is_round_robin else None
    correlated = _correlated_equilibria(table, payoffs)
    unplayed = np.argwhere(~table.is_played & _distinct_cells(table))
    gap = nash_conv(payoffs, nash)

    notes = list(table.notes)
    if len(unplayed):
        notes.append(_unplayed_note(table, unplayed))
    if gap > 1e4 * table.tolerance:
        notes.append(f"No exact Nash equilibrium was found. The one given has NashConv {gap:.3g}.")
    left_out = {
        "intervals": standard_errors(table) is not None and bootstrap is None,
        "alpha-Rank": not sweep,
        "correlated equilibria": "ce" not in {each.concept for each in correlated},
        "coarse ones": not correlated,
    }
    if any(left_out.values()):
        names = ", ".join(name for name, is_left_out in left_out.items() if is_left_out)
        notes.append(f"The table is too large for these, which are left out: {names}.")

    return Analysis(
        table=table,
        description=table.description,
        notes=notes,
        labels=table.labels,
        nash=_by_label(table, nash),
        values=values_of(payoffs, nash),
        nash_conv=gap,
        other_equilibria=[_by_label(table, mixtures) for mixtures in other_equilibria],
        rankings=[
            _standings(table, side, ranking, last_alpha_rank, elo, bootstrap)
            for side, ranking in enumerate(rank(table, payoffs, nash))
        ],
        alpha_sweep=[AlphaRank(alpha, _by_label(table, each)) for alpha, each in sweep.items()],
        cyclic_share=elo.cyclic_share if elo else None,
        cycles=elo.cycles if elo else None,
        correlated=correlated,
        num_unplayed=len(unplayed),
        unplayed=_cell_labels(table, unplayed[:MAX_LISTED_CELLS]),
        worth_playing=_worth_playing(table, bootstrap) if bootstrap else [],
    )


def _standings(
    table: Table,
    side: int,
    ranking: Ranking,
    alpha_rank: list[Floats] | None,
    elo: Elo | None,
    bootstrap: Bootstrap | None,
) -> list[Standing]:
    labels = table.labels[side]
    own = seat_means(table.payoffs) if table.is_round_robin else table.payoffs[side]
    dominated = dominance(np.moveaxis(own, side, 0).reshape(len(labels), -1), table.tolerance)
    weight_intervals = bootstrap.weight_intervals(side) if bootstrap else None
    rank_intervals = bootstrap.rank_intervals(side) if bootstrap else None
    standings = []
    for position, k in enumerate(ranking.order, start=1):
        found = dominated[k]
        standing = Standing(
            strategy=labels[k],
            rank=position,
            nash_weight=float(ranking.weights[k]),
            nash_average=float(ranking.nash_averages[k]),
            mean=float(ranking.means[k]),
            alpha_rank=float(alpha_rank[side][k]) if alpha_rank else None,
            elo=float(elo.ratings[k]) if elo else None,
            dominated=("strictly" if found.is_strict else "weakly") if found else None,
            dominated_by={labels[by]: share for by, share in found.by.items()} if found else None,
            weight_interval=weight_intervals[k] if weight_intervals else None,
            rank_interval=rank_intervals[k] if rank_intervals else None,
        )
        standings.append(standing)
    return standings


def _correlated_equilibria(table: Table, payoffs: Floats) -> list[Correlated]:
    """Where the payoffs have a constant sum, all equilibria have the same welfare."""
    constraints = {"cce": sum(table.sizes), "ce": sum(size**2 for size in table.sizes)}
    concepts = [each for each, most in _MAX_CONSTRAINTS.items() if constraints[each] <= most]
    selections = _SELECTIONS if table.constant_sum is None else _SELECTIONS[:1]
    found = []
    for concept, selection in itertools.product(concepts, selections):
        joint = correlated_equilibrium(payoffs, concept, selection)
        cells = _highest_first(joint, above=_NEGLIGIBLE_WEIGHT)
        weighted = [
            WeightedCell(strategies, float(joint[tuple(cell)]))
            for strategies, cell in zip(_cell_labels(table, cells), cells, strict=True)
        ]
        values = [float((own * joint).sum()) for own in payoffs]
        found.append(Correlated(concept, selection, values, weighted))
    return found


def _worth_playing(table: Table, bootstrap: Bootstrap) -> list[list[str]]:
    interest = bootstrap.interest() * _distinct_cells(table)
    if table.is_round_robin:  # whose ranking does not depend on self-play
        np.fill_diagonal(interest, 0.0)
    return _cell_labels(table, _highest_first(interest, above=0.0)[:_WORTH_PLAYING])


def _unplayed_note(table: Table, unplayed: Ints) -> str:
    examples = [" against ".join(each) for each in _cell_labels(table, unplayed[:3])]
    more = f"; and {len(unplayed) - len(examples):,} more" if len(unplayed) > len(examples) else ""
    return (
        f"Never played: {'; '.join(examples)}{more}. The equilibria and ranks rest on guesses for "
        "these cells, from how their strategies did elsewhere. Elo and dominance do not."
    )


def _distinct_cells(table: Table) -> Bools:
    """In a symmetric table a cell is its own mirror image, and self-play may be a certain draw."""
    everything = np.ones(table.sizes, bool)
    if not table.is_symmetric:
        return everything
    return np.triu(everything, 1 if table.is_two_player_constant_sum else 0)


def _highest_first(values: Floats, above: float) -> Ints:
    """[n, P] The cells whose values are above the limit."""
    cells = np.argwhere(values > above)
    return cells[np.argsort(-values[tuple(cells.T)].round(9), kind="stable")]


def _cell_labels(table: Table, cells: Iterable[Sequence[int]]) -> list[list[str]]:
    return [[own[k] for own, k in zip(table.labels, cell, strict=True)] for cell in cells]


def _by_label(table: Table, mixtures: list[Floats]) -> list[Weights]:
    return [
        dict(zip(labels, weights.tolist(), strict=True))
        for labels, weights in zip(table.labels, mixtures, strict=False)
    ]
