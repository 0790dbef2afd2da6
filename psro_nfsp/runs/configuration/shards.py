"""How many shards a run gets, and the values that suit several."""

import math

from psro_nfsp.algorithms.actor_critics.recipes import (
    MANY_LEARNERS_SYNC_EVERY,
    fill_for_many_learners,
)
from psro_nfsp.algorithms.recipe import game_size
from psro_nfsp.common.draft import Draft
from psro_nfsp.distributed.startup import count_cpus
from psro_nfsp.games.game import Game
from psro_nfsp.runs.configuration.config import MAX_SHARDS, RunConfig, episode_budget

_DECISIONS_PER_SHARD = 10**7  # with fewer, a shard takes too few steps


def fill_shards(run: Draft[RunConfig], section: Draft, game: Game, cpus: int | None) -> None:
    """`section` is the algorithm's, with the values for one shard filled in."""
    recipe = run.config.settings.recipe
    if not recipe.can_be_sharded:
        return
    sync_every = recipe.sync_every(section)
    run.fill("the recipe's rounds between meetings", {"sync_every": sync_every})
    episodes_per_shard = section.proposed["episodes_per_iteration"]
    if game_size(game) == "huge" and "shards" not in run.given:
        shards, reason = _default_shards(run.config, game, section["num_teams"], cpus)
        sharded_episodes = shards * episodes_per_shard
        if section.given.get("episodes_per_iteration", sharded_episodes) != sharded_episodes:
            shards, reason = 1, "you set episodes_per_iteration, which shards would divide"
        run.fill(reason, {"shards": shards})
    shards = run["shards"]
    if shards == 1:
        return

    section.fill(
        f"for each of {shards} shards, {section.reason_for('episodes_per_iteration')}",
        {"episodes_per_iteration": shards * episodes_per_shard},
    )
    if game_size(game) == "huge":
        fill_for_many_learners(section, game)
        reason = "shards with this learning rate soon drift apart"
        run.fill(reason, {"sync_every": min(sync_every, MANY_LEARNERS_SYNC_EVERY)})


def _default_shards(
    config: RunConfig, game: Game, num_teams: int, cpus: int | None
) -> tuple[int, str]:
    """`workers` plays no part, so that a run without Ray gives the same policy."""
    decisions = config.samples or math.inf
    if config.episodes:
        decisions = min(decisions, config.episodes * game.mean_decisions)
    if config.minutes:  # in which each shard has a CPU
        alone = episode_budget(config, game) * game.mean_decisions
        if alone < min(decisions, _DECISIONS_PER_SHARD):
            return 1, f"each shard needs 1e7 decisions, and has time for about {alone:.1g}"
        decisions = min(decisions, alone * MAX_SHARDS)
    if math.isinf(decisions):
        return 1, "the budget is in iterations"
    for_budget = min(int(decisions // (num_teams * _DECISIONS_PER_SHARD)), MAX_SHARDS)
    budget = f"each shard needs 1e7 decisions, and the budget has about {decisions:.2g}"
    if num_teams > 1:
        budget += f" for {num_teams} learners"
    if for_budget <= 1:
        return 1, budget

    cpus = cpus or count_cpus(config.address, config.nodes, config.nodes_timeout)
    for_cpus = max(cpus // num_teams, 1)
    if for_budget < for_cpus:
        return for_budget, budget
    return for_cpus, f"there are {cpus} CPUs, and the budget is enough for {for_budget} shards"
