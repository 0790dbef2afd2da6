"""One player's learner in ARMAC: an actor, a critic, a regret head, an average policy and λ."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.algorithms.armac.config import ARMACConfig
from psro_nfsp.algorithms.armac.decisions import Decisions
from psro_nfsp.algorithms.base import Learner
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import single_threaded
from psro_nfsp.common.seeds import Seed
from psro_nfsp.learning.memories.replay import EpisodeMemory
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.policies.two_heads.heads import MixedHeads
from psro_nfsp.policies.two_heads.pot_and_deck import PokerReader
from psro_nfsp.simulation.columns import select
from psro_nfsp.simulation.trajectories import Trajectories


@dataclass(frozen=True)
class Report:
    heads: MixedHeads
    average: Network
    player_metrics: dict[str, float]  # these are logged for each player
    lambda_metrics: dict[str, float]  # these are logged as a mean over the players
    decisions: int  # in the batches that were just learned from


class ARMACLearner(Learner):
    def __init__(
        self, spec: LearnerSpec, config: ARMACConfig, seed: Seed, poker: PokerReader | None = None
    ) -> None:
        """`poker` is given if the scheduler sees the pot and the deck."""
        # Imported here, so that only a learner's own process loads torch.
        from psro_nfsp.algorithms.armac.actor_critic import ActorCritic
        from psro_nfsp.algorithms.armac.mixer import Mixer
        from psro_nfsp.learning.averages.regression import PolicyRegression, RegretRegression

        rng = np.random.default_rng(seed)
        self.spec = spec
        self.config = config
        self.actor_critic = ActorCritic(spec, config.actor, config.critic, rng)
        self.regret = RegretRegression(spec, config.regret, rng)
        self.average = PolicyRegression(spec, config.average, rng)
        if spec.architecture:
            last_hidden_width = spec.num_actions
        else:
            last_hidden_width = config.actor.hidden[-1] if config.actor.hidden else spec.num_inputs
        self.mixer = Mixer(spec, config.mixing, last_hidden_width, poker, rng)
        self.memory = None
        if config.memory:
            self.memory = EpisodeMemory(config.memory, spec.player, keep_opponents=False)

    @single_threaded()
    def learn(
        self, batches: Sequence[Trajectories], explorers: Sequence[int], seed: Seed
    ) -> Report:
        """`explorers` says which player explored in each batch."""
        rng = np.random.default_rng(seed)
        heads = self.heads()
        weight = self.mixer.iterations + 1.0  # iteration t has the weight t
        self._learn_average(Decisions.of(batches, heads, self.spec), weight, rng)

        pairs = zip(batches, explorers, strict=True)
        own_batches = [batch for batch, explorer in pairs if explorer == self.spec.player]
        if self.memory is not None:
            for batch in own_batches:
                self.memory.observe(batch)
        explored = Decisions.of(own_batches, heads, self.spec)
        if len(explored):
            self._learn_heads(explored, heads, weight, rng)
        self.mixer.iterations += 1
        return self.report(decisions=sum(batch.decisions for batch in batches))

    def _learn_average(self, decisions: Decisions, weight: float, rng: np.random.Generator) -> None:
        """Each decision counts as often as the heads would have reached it without exploring."""
        mixture = decisions.outputs.mixture
        reach = decisions.reach_ratio(decisions.at_actions(mixture))
        self.average.reservoir.add(decisions.rows | {"target": mixture}, weight * reach, rng)
        self.average.improve(rng)

    def _learn_heads(
        self, decisions: Decisions, heads: MixedHeads, weight: float, rng: np.random.Generator
    ) -> None:
        estimates = self.actor_critic.estimate(decisions)
        replayed = self._replay(heads, rng)
        if replayed is None:
            self.actor_critic.improve(decisions, estimates, rng)
        else:
            self.actor_critic.improve(replayed, self.actor_critic.estimate(replayed), rng)
        self.mixer.improve(decisions, estimates, heads, rng)
        # Counterfactual regrets must not depend on how the player itself played before. So each
        # decision counts as often as uniform play would have reached it.
        reach = decisions.reach_ratio(1 / decisions.legal.sum(axis=1))
        rows = decisions.rows | {"target": estimates.sampled_advantages}
        self.regret.reservoir.add(rows, weight * reach, rng)
        self.regret.improve(rng)

    def _replay(self, heads: MixedHeads, rng: np.random.Generator) -> Decisions | None:
        """Stored episodes for the actor and the critic, if there is a memory that holds any.

        Importance weights correct for the player's own earlier policy, but not for its opponents'.
        """
        if self.memory is None:
            return None
        networks = self.config.actor, self.config.critic
        count = max(network.updates * network.batch_size for network in networks)
        slots = self.memory.sample_episodes(count, rng)
        if not len(slots):
            return None
        return Decisions.from_rows(select(self.memory.columns, slots), heads, self.spec)

    def heads(self) -> MixedHeads:
        actor = self.actor_critic.actor.snapshot(ActionRule.SOFTMAX)
        return self.mixer.heads(actor, self.regret.network())

    def report(self, decisions: int = 0) -> Report:
        player_metrics = {
            "loss/regret": self.regret.loss,
            "loss/average": self.average.loss,
            "loss/actor": self.actor_critic.actor_loss,
            "loss/critic": self.actor_critic.critic_loss,
            "loss/mixing": self.mixer.loss,
            **self.mixer.cluster_metrics,
        }
        average = self.average.network()
        return Report(self.heads(), average, player_metrics, self.mixer.metrics, decisions)

    def networks(self) -> Networks:
        return {
            **self.actor_critic.hand_over(),
            **self.regret.hand_over(),
            **self.average.hand_over(),
            **self.mixer.hand_over(),
        }

    def load(self, networks: Networks) -> KeptByRole:
        return {
            **self.actor_critic.load(networks),
            **self.regret.load(networks),
            **self.average.load(networks),
            **self.mixer.load(networks),
        }

    def state(self) -> State:
        return {
            "actor_critic": self.actor_critic.state(),
            "regret": self.regret.state(),
            "average": self.average.state(),
            "mixing": self.mixer.state(),
            "memory": None if self.memory is None else self.memory.state(),
        }

    def restore(self, state: State) -> None:
        self.actor_critic.restore(state["actor_critic"])
        self.regret.restore(state["regret"])
        self.average.restore(state["average"])
        self.mixer.restore(state["mixing"])
        if self.memory is not None:
            self.memory.restore(state["memory"])
