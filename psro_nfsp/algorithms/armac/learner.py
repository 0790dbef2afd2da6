"""The learner of one ARMAC seat: actor, critic, regret head, average policy, and their mixing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from psro_nfsp.algorithms.armac.decisions import Decisions
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import single_threaded
from psro_nfsp.common.seeds import Seed
from psro_nfsp.learning.config import (
    ActorConfig,
    CriticConfig,
    MixingConfig,
    RegressionConfig,
    RegretConfig,
)
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.policies.mixed_heads import Heads
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.trajectories import Trajectories


@dataclass(frozen=True)
class Report:
    heads: Heads
    average: Network
    own: dict[str, float]  # metrics that are logged for each seat
    shared: dict[str, float]  # and those logged as a mean over the seats
    decisions: int  # in the batches just taken in


class ARMACLearner:
    def __init__(
        self,
        place: LearnerSpec,
        actor: ActorConfig,
        critic: CriticConfig,
        regret: RegretConfig,
        average: RegressionConfig,
        mixing: MixingConfig,
        seed: Seed,
    ) -> None:
        from psro_nfsp.algorithms.armac.actor_critic import (
            ActorCritic,  # only learners import torch
        )
        from psro_nfsp.algorithms.armac.mixer import Mixing
        from psro_nfsp.learning.regression import PolicyRegression, RegretRegression

        rng, self.place = np.random.default_rng(seed), place
        self.actor_critic = ActorCritic(place, actor, critic, rng)
        self.regret = RegretRegression(place, regret, rng)
        self.average = PolicyRegression(place, average, rng)
        self.mixing = Mixing(place, mixing, [place.inputs, *actor.hidden][-1], rng)

    @single_threaded()
    def learn(self, explorers: Sequence[int], seed: Seed, *batches: Trajectories) -> Report:
        rng, heads, place = np.random.default_rng(seed), self.heads(), self.place
        weight = self.mixing.iterations + 1.0  # iteration t weighs t

        played = Decisions.of(batches, heads, place)
        rows = played.rows | {"target": played.reading.mixture}
        self.average.reservoir.add(
            rows, weight * played.reach_ratio(played.taken(rows["target"])), rng
        )
        self.average.improve(rng)

        own = [batch for p, batch in zip(explorers, batches, strict=True) if p == place.player]
        explored = Decisions.of(own, heads, place)
        if len(explored):
            estimates = self.actor_critic.estimate(explored)
            self.actor_critic.improve(explored, estimates, rng)
            self.mixing.improve(explored, estimates, heads, rng)
            # Regrets must not depend on the seat's own reach, so that is made uniform play's.
            reach = explored.reach_ratio(1 / explored.legal.sum(axis=1))
            self.regret.reservoir.add(
                explored.rows | {"target": estimates.sampled}, weight * reach, rng
            )
            self.regret.improve(rng)
        self.mixing.iterations += 1
        return self.report(sum(batch.decisions for batch in batches))

    def heads(self) -> Heads:
        regret = replace(self.regret.trainer.network(greedy=False), matching=True)
        return self.mixing.heads(self.actor_critic.actor.network(greedy=False), regret)

    def report(self, decisions: int = 0) -> Report:
        losses = {"regret": self.regret.loss, "average": self.average.loss}
        losses |= self.actor_critic.losses | {"mixing": self.mixing.loss}
        own = {f"loss/{name}": loss for name, loss in losses.items()} | self.mixing.by_cluster
        average = self.average.trainer.network(greedy=False)
        return Report(self.heads(), average, own, self.mixing.metrics, decisions)

    def state(self) -> State:
        parts = "actor_critic", "regret", "average", "mixing"
        return {name: getattr(self, name).state() for name in parts}

    def restore(self, state: State) -> None:
        for name, saved in state.items():
            getattr(self, name).restore(saved)
