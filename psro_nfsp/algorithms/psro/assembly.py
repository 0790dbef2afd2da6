"""Choosing PSRO's parts and its variant from a config, and starting their actors."""

from psro_nfsp.algorithms.psro import plugins
from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.psro.loop import PSRO, Parts
from psro_nfsp.algorithms.psro.oracles.actor_critic import ActorCriticOracles
from psro_nfsp.algorithms.psro.oracles.base import Oracles
from psro_nfsp.algorithms.psro.oracles.imitated import ImitatedOracles
from psro_nfsp.algorithms.psro.oracles.minibatch import MinibatchOracles
from psro_nfsp.algorithms.psro.oracles.structured import StructuredOracles
from psro_nfsp.algorithms.psro.oracles.tabular import TabularOracles
from psro_nfsp.algorithms.psro.variants.anytime import MinibatchAnytimePSRO, TabularAnytimePSRO
from psro_nfsp.algorithms.psro.variants.double_oracle import DoubleOracle
from psro_nfsp.algorithms.psro.variants.pipeline import PipelinePSRO
from psro_nfsp.algorithms.psro.variants.rolling import RollingPSRO
from psro_nfsp.algorithms.psro.variants.self_play import SelfPlayPSRO
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.rollouts import RolloutWorker
from psro_nfsp.populations.adaptive_payoffs import AdaptivePayoffs
from psro_nfsp.populations.estimator import PayoffEstimator
from psro_nfsp.populations.meta_solver import MetaSolver
from psro_nfsp.populations.payoffs import (
    ExactPayoffs,
    NoPayoffs,
    Payoffs,
    PooledPayoffs,
    SimulatedPayoffs,
    StructuredPayoffs,
)
from psro_nfsp.populations.population import Populations


def build_psro(context: Context, config: PSROConfig) -> PSRO:
    """Start the actors, and return the loop of the variant that the config describes."""
    plugins.refuse_unregistered(config.oracle, config.meta_solver)
    if config.solves_structure_of(context.game):
        parts = _structured_parts(context, config)
    else:
        parts = _start_parts(context, config)
    return _variant(config)(context, config, parts)


def _structured_parts(context: Context, config: PSROConfig) -> Parts:
    trees = context.game.payoff_operator().trees
    populations = Populations(context, trees, with_networks=False)
    payoffs = NoPayoffs(context) if config.payoffs == "none" else StructuredPayoffs(context)
    oracles = StructuredOracles(context, config, populations)
    return Parts(oracles, populations, payoffs, MetaSolver(context, config, populations))


def _start_parts(context: Context, config: PSROConfig) -> Parts:
    _reserve_cpus(context, config)
    compiled = context.game.compiled
    trees = compiled.trees if compiled else None
    populations = Populations(
        context,
        trees,
        with_networks=config.members_are_networks,
        is_bounded=bool(config.max_members),
    )
    meta_solver = MetaSolver(context, config, populations)
    oracles: Oracles
    if config.oracle == "actor_critic":
        oracles = ActorCriticOracles(context, config, populations)
    elif config.imitation_episodes:
        oracles = ImitatedOracles(context, config, populations)
    elif config.in_minibatches:
        oracles = MinibatchOracles(context, config, populations)
    else:
        oracles = TabularOracles(context, config, populations)
    payoffs = _start_payoffs(context, config, oracles, meta_solver)
    return Parts(oracles, populations, payoffs, meta_solver)


def _reserve_cpus(context: Context, config: PSROConfig) -> None:
    helper_roles: list[type] = []
    if config.learns_from_episodes:
        helper_roles.append(RolloutWorker)
    if config.payoffs != "none":
        helper_roles.append(PayoffEstimator)
    learners_in_team = context.game.num_players
    if config.oracle == "actor_critic":
        learners_in_team = len(config.players_by_learner(context.game.num_players))
    elif config.imitation_episodes:
        learners_in_team = 0
    num_learners = learners_in_team * config.pipeline.levels
    parallel_tasks = config.tasks_per_round(context.game) if config.in_minibatches else None
    num_shards = context.shards * config.pipeline.levels if context.shards > 1 else 0
    context.placement.reserve(num_learners, helper_roles, parallel_tasks, num_shards)


def _start_payoffs(
    context: Context, config: PSROConfig, oracles: Oracles, meta_solver: MetaSolver
) -> Payoffs:
    if config.payoffs == "none":
        return NoPayoffs(context)
    if config.payoffs == "exact":
        return ExactPayoffs(context)
    if config.payoffs == "simulated":
        return SimulatedPayoffs(context, config)
    if config.payoffs == "adaptive":
        return AdaptivePayoffs(context, config, meta_solver)
    assert isinstance(oracles, TabularOracles), "the config allows pooled payoffs only with a pool"
    return PooledPayoffs(context, oracles.payoff_entries)


def _variant(config: PSROConfig) -> type[PSRO]:
    if config.is_pipeline:
        return PipelinePSRO
    if config.is_rolling:
        return RollingPSRO
    if config.anytime.self_play:
        return SelfPlayPSRO
    if config.meta_solver == "anytime":
        return MinibatchAnytimePSRO if config.in_minibatches else TabularAnytimePSRO
    if config.is_double_oracle:
        return DoubleOracle
    return PSRO
