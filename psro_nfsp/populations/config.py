"""The keys of an algorithm that keeps populations: its payoff table and its meta-solver."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from psro_nfsp.common.plugins import check_choice
from psro_nfsp.common.settings import Config, Count, Number, Positive, Share
from psro_nfsp.populations.plugins import is_joint_solver, meta_solver_names

SOLVERS_WITHOUT_TABLE = "anytime", "uniform", "latest"
Matchmaking = Literal["even", "meta", "priority"]


class AlphaRankConfig(Config):
    alpha: Annotated[float, Field(gt=0, le=1e100), Number] = 100.0
    population: Annotated[int, Field(ge=2, le=10**6), Number] = 50


class ReplicatorConfig(Config):
    steps: Count = 2_000
    dt: Positive | None = None  # None chooses a step that suits the table's range
    gamma: Share = 1e-6


class RegretMatchingConfig(Config):
    steps: Count = 1_000


class MetaGameConfig(Config):
    meta_solver: str = "anytime"
    smoothing: Share = 0.0  # the share of uniform weights in the mixture that is responded to
    selection: Literal["gini", "welfare"] = "gini"  # among the equilibria of cce and ce
    alpha_rank: AlphaRankConfig = AlphaRankConfig()
    replicator: ReplicatorConfig = ReplicatorConfig()
    regret_matching: RegretMatchingConfig = RegretMatchingConfig()

    payoffs: Literal["pooled", "simulated", "adaptive", "exact", "none"] = "pooled"
    episodes_per_cell: Count = 1_000  # with simulated payoffs
    # With adaptive payoffs, the most episodes for the table, as a share of those for the learners.
    payoff_share: Positive = 0.1

    @field_validator("meta_solver", mode="before")
    @classmethod
    def _known_meta_solver(cls, name: object) -> object:
        return check_choice("meta_solver", name, meta_solver_names())

    @property
    def concept(self) -> Literal["cce", "ce"]:
        """The kind of equilibrium that a joint meta-solver finds."""
        return "ce" if self.meta_solver == "ce" else "cce"

    def unused_keys(self) -> set[str]:
        unused = super().unused_keys()
        unused |= {"alpha_rank", "replicator", "regret_matching"} - {self.meta_solver}
        if not is_joint_solver(self.meta_solver):
            unused.add("selection")
        if self.payoffs != "simulated":
            unused.add("episodes_per_cell")
        if self.payoffs != "adaptive":
            unused.add("payoff_share")
        return unused
