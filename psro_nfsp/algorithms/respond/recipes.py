"""The two recipes of a response: an exact one, and a learned one."""

from psro_nfsp.algorithms.actor_critics.recipes import fill_actor_critic
from psro_nfsp.algorithms.recipe import Recipe, SourceLearner, game_size
from psro_nfsp.common.draft import Draft
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import AGAINST_FIXED_OPPONENTS

# A trained opponent has few and small faults. More entropy keeps the response looking for them.
_IN_HUGE_GAMES = {
    "learning_rate": 8e-3,
    "halve_after": 300,
    "weight_decay": 0.005,
    "updates": 1,
    "entropy": 0.15,
    "correction": 0.6,
}


def choose_recipe(draft: Draft, game: Game, source_learner: SourceLearner) -> None:
    draft.fill("you did not ask for an exact response", {"exact": False})


def _fill_learned(draft: Draft, game: Game) -> None:
    fill_actor_critic(draft, game, teams=game.num_players)
    draft.fill("each seat has its own episodes, and its own network", {"share_networks": False})
    reason = "tuned for a response to opponents that stand still"
    draft.fill(reason, {"actor_critic": AGAINST_FIXED_OPPONENTS})
    if game_size(game) == "huge":
        draft.fill(f"{reason}, in a huge game", {"actor_critic": _IN_HUGE_GAMES})


RECIPES = (
    Recipe(
        "learned",
        title="a learned response",
        loop="respond.learned:LearnedResponse",
        named_by={"exact": False},
        fill=_fill_learned,
        limit=lambda draft, game: {"episodes": 1_500 * draft["episodes_per_iteration"]},
        evaluate_every=lambda iterations: 20,
        seeks_equilibrium=False,
        can_be_sharded=True,
    ),
    Recipe(
        "exact",
        title="an exact best response",
        loop="respond.exact:ExactResponse",
        named_by={"exact": True},
        unused=("episodes_per_iteration", "growth", "actor_critic", "share_networks"),
        limit=lambda draft, game: {"iterations": 1},
        seeks_equilibrium=False,
        uses_actors=False,
        has_networks=False,
        learns_from_episodes=False,
    ),
)
