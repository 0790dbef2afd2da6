"""Starting the actor-critics of a run, with or without shards."""

import math

from psro_nfsp.algorithms.actor_critics.base import ActorCritics
from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner, LearnerRecipe
from psro_nfsp.algorithms.actor_critics.sharded import ShardedActorCritics
from psro_nfsp.algorithms.actor_critics.unsharded import UnshardedActorCritics
from psro_nfsp.algorithms.config import ActorCriticSection
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.rollouts import Rollouts, RolloutWorker


def start_actor_critics(
    context: Context, role: type[ActorCriticLearner], config: ActorCriticSection, seed: Seed
) -> ActorCritics:
    """The placement must have reserved room for them."""
    recipes = []
    for number, players in enumerate(config.players_by_learner(context.game.num_players)):
        spec = context.policy_spec(players)
        recipes.append(LearnerRecipe(role, spec, config, derive_seed(seed, number)))
    if context.shards > 1:
        return ShardedActorCritics(context, recipes)
    return UnshardedActorCritics(context, recipes)


def start_with_rollouts(
    context: Context, role: type[ActorCriticLearner], config: ActorCriticSection
) -> tuple[ActorCritics, Rollouts]:
    """Start a run whose only actors are the actor-critics and their rollout workers."""
    game = context.game
    num_learners = len(config.players_by_learner(game.num_players))
    tasks = math.ceil(config.episodes_per_iteration / game.episodes_per_task)
    num_shards = context.shards if context.shards > 1 else 0
    context.placement.reserve(num_learners, [RolloutWorker], tasks, num_shards)
    actor_critics = start_actor_critics(context, role, config, context.seed_for("networks"))
    rollouts = Rollouts(context.placement, game)
    actor_critics.refresh()
    return actor_critics, rollouts
