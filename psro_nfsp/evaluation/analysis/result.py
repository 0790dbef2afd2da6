"""What `analyse` returns. docs/reference/analysis.md explains each field."""

from dataclasses import asdict, dataclass, field, fields, is_dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.sources.tables.table import Table

Weights = dict[str, float]  # by label
MAX_LISTED_CELLS = 10_000
_STRATEGIES_IN_REPR = 5


@dataclass(frozen=True)
class Standing:
    strategy: str
    rank: int
    nash_weight: float
    nash_average: float
    mean: float
    alpha_rank: float | None
    elo: float | None
    dominated: str | None  # strictly or weakly
    dominated_by: Weights | None
    weight_interval: list[float] | None
    rank_interval: list[int] | None


@dataclass(frozen=True)
class AlphaRank:
    alpha: float
    weights: list[Weights]  # for each ranking


@dataclass(frozen=True)
class WeightedCell:
    strategies: list[str]  # [P]
    weight: float


@dataclass(frozen=True)
class Correlated:
    concept: str  # cce or ce
    selection: str  # gini or welfare
    values: list[float]  # [P]
    cells: list[WeightedCell]  # the heaviest first


@dataclass(frozen=True)
class Analysis:
    table: Table = field(repr=False)
    description: str
    notes: list[str]
    labels: list[list[str]]  # [P]
    nash: list[Weights]  # [P]
    values: list[float]  # [P] in that equilibrium
    nash_conv: float  # within the table, which is 0 unless `nash` is only approximate
    other_equilibria: list[list[Weights]]
    rankings: list[list[Standing]]  # one for a round robin, and otherwise one for each player
    alpha_sweep: list[AlphaRank]  # the rankings have the last one's weights
    cyclic_share: float | None
    cycles: int | None
    correlated: list[Correlated]
    num_unplayed: int
    unplayed: list[list[str]]  # the first MAX_LISTED_CELLS
    worth_playing: list[list[str]]  # the cells whose further matches would tell the most

    def __repr__(self) -> str:
        best = ", ".join(each.strategy for each in self.rankings[0][:_STRATEGIES_IN_REPR])
        return f"<Analysis of a {' x '.join(map(str, self.table.sizes))} table, led by {best}>"

    def document(self) -> dict[str, object]:
        """What --json prints."""
        names = [each.name for each in fields(self) if each.name != "table"]
        document = {name: _plain(getattr(self, name)) for name in names}
        return document | {
            "payoffs": _listed(self.table.payoffs),
            "standard_errors": _listed(self.table.errors),
        }


def _plain(value: object) -> object:
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value


def _listed(cells: Floats | None) -> object:
    if cells is None or cells[0].size > MAX_LISTED_CELLS:
        return None
    return np.where(np.isnan(cells), None, cells).tolist()  # type: ignore[call-overload]
