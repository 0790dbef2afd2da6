"""The one recipe of a league. Its values depend on whether there are fixed opponents."""

from psro_nfsp.algorithms.actor_critics.recipes import (
    MANY_LEARNERS_SYNC_EVERY,
    fill_actor_critic,
    fill_for_many_learners,
)
from psro_nfsp.algorithms.recipe import Recipe, game_size
from psro_nfsp.common.draft import Draft
from psro_nfsp.games.game import Game

MAX_CELLS = 10_000  # of the payoff table


def _fill(draft: Draft, game: Game) -> None:
    if draft["opponents"]:
        _fill_safe_exploitation(draft)
    elif draft["exploiters"] or draft["league_exploiters"]:
        reason = "as in AlphaStar, an exploiter leaves a snapshot and starts again"
        draft.fill(reason, {"reset_exploiters_every": 3, "past_snapshots": 4})

    fill_actor_critic(draft, game, teams=draft.config.num_teams)
    if game_size(game) == "huge" and draft["learners"] > 1:
        fill_for_many_learners(draft, game)

    if draft.config.table_cells(game.num_players) > MAX_CELLS:
        draft.fill(f"the table would have over {MAX_CELLS:,} cells", {"payoff_share": 0.0})
    if not draft["payoff_share"]:
        draft.fill("there is no table", {"meta_solver": "uniform"})
    elif draft["opponents"]:
        draft.fill(
            "the table does not show what is won from the opponents", {"meta_solver": "uniform"}
        )
    elif not game.is_two_player_constant_sum:
        draft.fill("the game is not two-player zero-sum", {"meta_solver": "regret_matching"})


def _fill_safe_exploitation(draft: Draft) -> None:
    """A restricted Nash response (Johanson et al., 2007) plays the opponents or its own nemesis.

    Other main learners would be too gentle for that part, as they aim at the opponents too.
    """
    reason = "against fixed opponents, a learner is kept safe by an exploiter"
    draft.fill(reason, {"learners": 1, "exploiter_share": 1.0})
    if draft["opponent_share"] < 1:
        draft.fill(reason, {"exploiters": 1})


def _sync_every(draft: Draft) -> int:
    """A learner and its nemesis circle each other if they meet only stale copies."""
    return 4 if draft["exploiters"] and draft["exploiter_share"] > 0.5 else MANY_LEARNERS_SYNC_EVERY


RECIPES = (
    Recipe(
        "actor_critic",
        title="a league of mmd's actor-critics",
        loop="league.loop:League",
        fill=_fill,
        evaluate_every=lambda iterations: 20,
        can_be_sharded=True,
        sync_every=_sync_every,
    ),
)
