"""The settings of a league. docs/reference/algorithms/league.md explains them."""

from typing import Annotated

from pydantic import Field, field_validator

from psro_nfsp.algorithms.config import ActorCriticSection, PolicyNames
from psro_nfsp.algorithms.league.recipes import MAX_CELLS, RECIPES
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.plugins import check_choice
from psro_nfsp.common.settings import Count, Number, Share
from psro_nfsp.games.game import Game
from psro_nfsp.populations.config import Matchmaking
from psro_nfsp.populations.plugins import is_joint_solver, meta_solver_names

Few = Annotated[int, Field(ge=0, le=4_096), Number]


class LeagueConfig(ActorCriticSection):
    """The section `league` of a run config."""

    recipes = RECIPES
    policies_key = "opponents"

    learners: Annotated[int, Field(ge=1, le=4_096), Number] = 4  # the main ones
    exploiters: Few = 0  # AlphaStar's main exploiters, which play only the main learners
    league_exploiters: Few = 0  # which play the whole league, by priority
    opponents: PolicyNames = []  # noqa: RUF012 (pydantic copies it)
    past_snapshots: Few = 0  # the latest that are kept

    # Whom a main learner plays. Each share is of the episodes that those above it leave.
    opponent_share: Share = 0.5
    exploiter_share: Share = 0.25
    peer_share: Share = 0.35  # of the seats, for other main learners and past snapshots
    matchmaking: Matchmaking = "even"

    # After each season, a snapshot is kept and the payoff table is estimated anew.
    season: Count = 200  # rounds, which are rounded up to a meeting
    reset_exploiters_every: Count | None = None  # seasons
    payoff_share: Share = 0.02  # the table's episodes, as a share of the learners'
    meta_solver: str = "nash"

    @field_validator("meta_solver", mode="before")
    @classmethod
    def _known_meta_solver(cls, name: object) -> object:
        independent = [each for each in meta_solver_names() if not is_joint_solver(each)]
        names = [each for each in independent if each not in ("anytime", "latest")]
        return check_choice("meta_solver", name, names)

    @property
    def num_teams(self) -> int:
        return self.learners + self.exploiters + self.league_exploiters

    def table_cells(self, num_players: int) -> int:
        return int((self.num_teams + self.past_snapshots) ** num_players)

    def unused_keys(self) -> set[str]:
        unused = super().unused_keys()
        if not self.opponents:
            unused.add("opponent_share")
        if self.learners == 1 and not self.past_snapshots:
            unused.add("peer_share")
        if self.num_teams == self.learners:
            unused |= {"exploiter_share", "reset_exploiters_every"}
        return unused

    def describe(self) -> str:
        counts = {
            "learner": self.learners,
            "main exploiter": self.exploiters,
            "league exploiter": self.league_exploiters,
            "fixed opponent": len(self.opponents),
        }
        parts = [f"{count} {name}{'s' * (count > 1)}" for name, count in counts.items() if count]
        return f"{', '.join(parts)}; {self.recipe.title}"

    def check(self, game: Game) -> None:
        if game.num_players < 2:
            raise InputError(f"a league needs several players, and {game.name} has one: use mmd")
        if self.episodes_per_iteration < self.num_teams:
            raise InputError(
                f"league.episodes_per_iteration is {self.episodes_per_iteration}, "
                f"but each of {self.num_teams} learners needs an episode"
            )
        if self.meta_solver == "nash" and not game.is_two_player_constant_sum:
            raise InputError(
                f"league.meta_solver: nash needs a two-player zero-sum game, and {game.name} is "
                "not one; use alpha_rank, replicator or regret_matching"
            )
        cells = self.table_cells(game.num_players)
        if self.payoff_share and cells > MAX_CELLS:
            raise InputError(
                f"the league's table would have {cells:,} cells, and the limit is {MAX_CELLS:,}: "
                "set league.payoff_share to 0"
            )
        needs_table = self.meta_solver != "uniform" or self.matchmaking != "even"
        if needs_table and not self.payoff_share:
            raise InputError(
                "league.payoff_share is 0, so there is no table: that needs meta_solver: uniform "
                "and matchmaking: even"
            )
