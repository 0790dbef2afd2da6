"""Starting the four parts that a resolved config names: oracles, payoffs, meta-solver and loop."""

import logging

from psro_nfsp.algorithms.psro.config import PSROConfig, Variant
from psro_nfsp.algorithms.psro.loop import PSRO, Parts
from psro_nfsp.algorithms.psro.oracles.actor_critic import ActorCriticOracles
from psro_nfsp.algorithms.psro.oracles.base import Oracles
from psro_nfsp.algorithms.psro.oracles.imitated import ImitatedOracles
from psro_nfsp.algorithms.psro.oracles.minibatch import MinibatchOracles
from psro_nfsp.algorithms.psro.oracles.structured import StructuredOracles
from psro_nfsp.algorithms.psro.oracles.tabular import TabularOracles
from psro_nfsp.algorithms.psro.plugins import oracle_names
from psro_nfsp.algorithms.psro.variants.anytime import MinibatchAnytimePSRO, TabularAnytimePSRO
from psro_nfsp.algorithms.psro.variants.double_oracle import DoubleOracle
from psro_nfsp.algorithms.psro.variants.joint import JointPSRO
from psro_nfsp.algorithms.psro.variants.pipeline import PipelinePSRO
from psro_nfsp.algorithms.psro.variants.rolling import RollingPSRO
from psro_nfsp.algorithms.psro.variants.self_play import SelfPlayPSRO
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.plugins import refuse_unregistered
from psro_nfsp.distributed.context import Context
from psro_nfsp.populations.adaptive_payoffs import AdaptivePayoffs
from psro_nfsp.populations.meta_solver import MetaSolver
from psro_nfsp.populations.payoffs import (
    ExactPayoffs,
    NoPayoffs,
    Payoffs,
    PooledPayoffs,
    SimulatedPayoffs,
    StructuredPayoffs,
)
from psro_nfsp.populations.plugins import meta_solver_names
from psro_nfsp.populations.population import Populations

logger = logging.getLogger(__name__)

# By recipe: the oracles on a compiled game, and on any other.
_ORACLES: dict[str, tuple[type[Oracles], type[Oracles]]] = {
    "pooled": (TabularOracles, TabularOracles),
    "weighted": (MinibatchOracles, MinibatchOracles),
    "window": (MinibatchOracles, MinibatchOracles),
    "ppo": (MinibatchOracles, MinibatchOracles),
    "rolling": (ActorCriticOracles, ActorCriticOracles),
    "actor_critic": (ActorCriticOracles, ActorCriticOracles),
    "exact": (TabularOracles, StructuredOracles),
    "own_oracle": (TabularOracles, ImitatedOracles),
}
_LOOPS: dict[Variant, type[PSRO]] = {
    Variant.PLAIN: PSRO,
    Variant.DOUBLE_ORACLE: DoubleOracle,
    Variant.ANYTIME: TabularAnytimePSRO,
    Variant.SELF_PLAY: SelfPlayPSRO,
    Variant.PIPELINE: PipelinePSRO,
    Variant.ROLLING: RollingPSRO,
    Variant.JOINT: JointPSRO,
}


def build_psro(context: Context, config: PSROConfig) -> PSRO:
    refuse_unregistered(config.oracle, oracle_names())
    refuse_unregistered(config.meta_solver, meta_solver_names())
    on_compiled, on_other = _ORACLES[config.recipe.name]
    kind = on_compiled if context.game.plays_tables else on_other
    if kind is StructuredOracles:
        parts = _structured_parts(context, config)
    else:
        parts = _start_parts(context, config, kind)

    loop = _LOOPS[config.variant]
    if config.variant is Variant.ANYTIME and kind is MinibatchOracles:
        loop = MinibatchAnytimePSRO
    return loop(context, config, parts)


def _structured_parts(context: Context, config: PSROConfig) -> Parts:
    """These all run in the driver, on the game's payoff operator."""
    trees = context.game.payoff_operator().trees
    populations = Populations(context, trees, with_networks=False)
    payoffs = NoPayoffs(context) if config.payoffs == "none" else StructuredPayoffs(context)
    oracles = StructuredOracles(context, config, populations)
    return Parts(oracles, populations, payoffs, MetaSolver(context, config, populations))


def _start_parts(context: Context, config: PSROConfig, kind: type[Oracles]) -> Parts:
    _reserve_cpus(context, config, kind)
    game = context.game
    bots = [bot for policy in context.given_policies.values() for bot in policy.bots]
    if bots and config.payoffs == "exact":
        raise InputError(f"{bots[0].bot.name} {bots[0].obstacle}, so psro.payoffs cannot be exact")
    if bots and config.variant is Variant.JOINT:
        raise InputError(f"{bots[0].bot.name} is code, which a joint policy cannot hold: distil it")
    if bots:
        logger.warning("%s is code, so the saved mixture will leave it out", bots[0].bot.name)
    populations = Populations(
        context,
        game.trees if game.tree and not bots else None,
        with_networks=kind is not TabularOracles,
        is_bounded=bool(config.max_members),
    )
    meta_solver = MetaSolver(context, config, populations)
    oracles = kind(context, config, populations)
    payoffs = _start_payoffs(context, config, oracles, meta_solver)
    return Parts(oracles, populations, payoffs, meta_solver)


def _reserve_cpus(context: Context, config: PSROConfig, kind: type[Oracles]) -> None:
    levels = config.pipeline.levels
    parallel_tasks = config.tasks_per_round(context.game) if config.recipe.in_minibatches else None
    if kind is ActorCriticOracles:
        context.placement.reserve(shards=levels * context.shards, parallel_tasks=parallel_tasks)
    else:
        learners = 0 if kind is ImitatedOracles else levels * context.game.num_players
        context.placement.reserve(learners, parallel_tasks)


def _start_payoffs(
    context: Context, config: PSROConfig, oracles: Oracles, meta_solver: MetaSolver
) -> Payoffs:
    if config.payoffs == "none":
        return NoPayoffs(context)
    if config.payoffs == "exact":
        return ExactPayoffs(context)
    if config.payoffs == "simulated":
        return SimulatedPayoffs(context, config.episodes_per_cell)
    if config.payoffs == "adaptive":
        return AdaptivePayoffs(context, config.adaptive_episodes, meta_solver)
    assert isinstance(oracles, TabularOracles), "the config allows pooled payoffs only with a pool"
    return PooledPayoffs(context, oracles.payoff_entries)
