"""The values that every recipe with an actor-critic shares."""

import math

from psro_nfsp.algorithms.recipe import game_size
from psro_nfsp.common.draft import Draft
from psro_nfsp.games.factory import poker_rules
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import for_many_players

# An actor-critic takes one gradient step in each round of episodes.
_DECISIONS_PER_ROUND = 4_096
_EPISODES_PER_ROUND = 8, 512  # the least and the most, at first
_GROWTH_PER_ROUND = 0.001

# The keys' own defaults suit a huge game, in which a network must generalise. In one that is small
# enough to enumerate it can learn every state by heart, including the rare ones.
_IN_ENUMERABLE_GAMES = {
    "learning_rate": 0.025,
    "weight_decay": 0.0,
    "entropy": 0.1,
    "entropy_halve_after": 200,
    "polyak": 0.05,
    "revival": 0.1,
    "flatten": 0.35,
    "trace_decay": 0.6,
    "correction": 0.6,
}

# In poker, one episode says little about an action, as the other cards decide most of it. So steps
# are smaller and the weights' mean is longer. These were tuned on flop hold'em.
_IN_POKER = {
    "learning_rate": 0.006,
    "weight_decay": 0.05,
    "entropy": 0.1,
    "entropy_halve_after": 100,
    "pull": 0.2,
    "polyak": 0.15,
    "revival": 0.05,
}

# In a huge game, the mean of several learners is less noisy than one. So they can take larger steps
# at first, and need less weight decay and entropy. These were tuned on Phantom Tic-Tac-Toe.
_FOR_MANY_LEARNERS = {
    "learning_rate": 0.02,
    "halve_after": 250,
    "weight_decay": 0.008,
    "entropy_halve_after": 140,
}
MANY_LEARNERS_SYNC_EVERY = 10


def fill_for_many_learners(draft: Draft, game: Game) -> None:
    """For shards, whose weights are averaged, or a league, whose policies are mixed."""
    if poker_rules(game):  # which keeps its own values
        return
    reason = "tuned for several learners, whose mean is less noisy than one"
    draft.fill(reason, {"actor_critic": _FOR_MANY_LEARNERS})


def fill_actor_critic(draft: Draft, game: Game, rounds: int = 1, teams: int = 1) -> None:
    """For this many `teams` of actor-critics, which each learn for `rounds` in an iteration."""
    least, most = _EPISODES_PER_ROUND
    power_of_two = 2 ** round(math.log2(_DECISIONS_PER_ROUND / max(game.mean_decisions, 1)))
    per_round = min(max(power_of_two, least), most)
    count = rounds * teams
    draft.fill(
        f"{count} x {per_round}, as a round should have about {_DECISIONS_PER_ROUND:,} decisions",
        {"episodes_per_iteration": count * per_round},
    )
    draft.fill(f"{_GROWTH_PER_ROUND} for each round", {"growth": rounds * _GROWTH_PER_ROUND})
    draft.fill("the game has many players", {"actor_critic": for_many_players(game.num_players)})
    if game_size(game) != "huge":
        reason = "the actor-critic's values for a game that can be enumerated"
        draft.fill(reason, {"actor_critic": _IN_ENUMERABLE_GAMES})
    elif poker_rules(game):
        draft.fill("the actor-critic's values for poker", {"actor_critic": _IN_POKER})
