"""A regularised actor-critic: magnetic mirror descent (Sokota et al., 2023) with a moving magnet.

The actor π sees only its own information state. In each one, it ascends

    Σ_a π(a) A(a)  +  entropy x H(π)  -  pull x KL(π, the running mean of the actor)

Plain policy gradient circles around an equilibrium. The entropy bonus turns the circles into
spirals, but towards a policy that is too random, so it has to fade. The pull towards the running
mean then goes on damping the circles, and it costs nothing once the actor has settled.

The advantages A come from a critic that also sees what the other players saw. It learns action
values Q by expected SARSA(λ), so it judges all actions at once, and it can learn from episodes that
another policy played.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from torch import Tensor

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats, kernel
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.learning.config import ActorCriticConfig
from psro_nfsp.learning.networks.critic_trainer import CriticTrainer
from psro_nfsp.learning.networks.handover import KeptByRole, Networks, load_by_role
from psro_nfsp.learning.networks.policy_trainer import PolicyTrainer
from psro_nfsp.learning.responses.joint_decisions import (
    JointDecisions,
    join_up_to,
    with_other_players,
)
from psro_nfsp.learning.responses.return_scale import ReturnScale
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.modules.tensors import to_array
from psro_nfsp.simulation.columns import Columns
from psro_nfsp.simulation.trajectories import Trajectories

_MAX_RATIO = 10.0  # importance weights are cut off here, which trades much variance for little bias


@dataclass(frozen=True)
class _Estimates:
    """What the critic and the episodes say about each action."""

    advantages: Floats  # [I, A] according to the critic
    corrections: Floats  # [I, A] an unbiased estimate of the critic's error in those
    targets: Floats  # [D] for the critic


class ActorCritic:
    """It learns in rounds, each from fresh episodes, and keeps no memory of them."""

    def __init__(
        self, spec: PolicySpec, config: ActorCriticConfig, rng: np.random.Generator
    ) -> None:
        self.spec = spec
        self.config = config
        self.actor = PolicyTrainer(spec, config, config.polyak, rng)
        self.critic = CriticTrainer(spec, config, rng)
        self.scale = ReturnScale(len(spec.players))
        self.critic_loss = float("nan")  # the latest mean squared error
        self.actor_loss = float("nan")
        self.explained_variance = float("nan")  # of the latest targets, by the critic

    @property
    def entropy_bonus(self) -> float:
        """Where one side nearly always wins, the mistakes that are left cost little.

        A bonus that ignored this would keep those mistakes, so it follows the recent spread.
        """
        halve_after = self.config.entropy_halve_after
        if halve_after is None:
            return self.config.entropy
        faded = self.config.entropy / (1 + self.actor.updates / halve_after)
        return faded * self.scale.recent_spread()

    @reproducible_torch()
    def improve(
        self, batches: Sequence[Trajectories], usable: Sequence[Bools] | None = None
    ) -> None:
        """Learn to respond to the opponents of these episodes.

        For each batch, `usable` [P, E] says in which episodes each player learns, if not in all.
        """
        for decisions in self._decisions(batches, usable):
            log_policy, mean_log_policy, action_values = self._forward(decisions)
            estimates = self._estimate(decisions, log_policy, action_values)
            self._train_actor(decisions, estimates, log_policy, mean_log_policy)
            self._train_critic(decisions, estimates, action_values)

    @reproducible_torch()
    def imitate(self, batches: Sequence[Trajectories]) -> None:
        """Teach the actor to play as these episodes were played, and the critic to value that."""
        for decisions in self._decisions(batches, usable=None):
            log_policy, _, action_values = self._forward(decisions)
            estimates = self._estimate(decisions, log_policy, action_values)
            infostates = decisions.infostates
            frequencies = infostates.action_means(np.ones(len(decisions.last)))
            weights = frequencies * infostates.loss_shares(self.config.flatten)[:, None]
            self.actor.step(-(self.actor.tensor(weights) * log_policy).sum())
            self._train_critic(decisions, estimates, action_values)

    def _decisions(
        self, batches: Sequence[Trajectories], usable: Sequence[Bools] | None
    ) -> list[JointDecisions]:
        """The decisions for each gradient step."""
        spec = self.spec
        config = self.config
        parts: list[Columns] = []
        for number, batch in enumerate(batches):
            mask = None if usable is None else usable[number]
            parts.append(with_other_players(batch, spec.players, mask, config.critic_sees_others))
            self._add_to_scale(batch, parts[-1])
        one_pass = [
            JointDecisions(rows, spec, config.critic_sees_others)
            for rows in join_up_to(parts, config.batch_size)
        ]
        return config.updates * one_pass

    def _add_to_scale(self, batch: Trajectories, decisions: Columns) -> None:
        """With a discount, the returns that the critic learns are those from each decision on."""
        players = list(self.spec.players)
        if self.config.discount == 1:
            returns = batch.returns
            if self.spec.payoff_offsets:
                returns = returns - np.array(self.spec.payoff_offsets)[:, None]
            self.scale.add(returns[players])
        elif count := len(decisions["reward"]):
            no_values = np.zeros(count)
            rewards = decisions["reward"].astype(float)
            traces = np.full(count, self.config.discount)
            returns = expected_sarsa_targets(
                rewards, no_values, no_values, traces, decisions["last"]
            )
            self.scale.add(np.tile(returns, (len(players), 1)))

    def _forward(self, decisions: JointDecisions) -> tuple[Tensor, Tensor, Tensor]:
        """The log-policies [I, A] of the actor and its running mean, and the critic's Q [H, A]."""
        actor = self.actor
        actor_inputs = actor.inputs_for(decisions.packed_inputs, decisions.players)
        inputs = actor.tensor(actor_inputs)
        illegal = actor.tensor(decisions.legal) == 0
        return (
            actor.log_policy(inputs, illegal),
            actor.log_policy(inputs, illegal, actor.running_mean),
            self.critic.forward(self.critic.tensor(decisions.critic_inputs(actor_inputs))),
        )

    def _estimate(
        self, decisions: JointDecisions, log_policy: Tensor, action_values: Tensor
    ) -> _Estimates:
        policy = np.exp(to_array(log_policy))
        q = to_array(action_values)
        values = (policy[decisions.infostate_of_history] * q).sum(axis=1)

        taken_values = decisions.histories.at_actions(q)
        taken_probabilities = decisions.infostates.at_actions(policy)
        ratios = taken_probabilities / decisions.probabilities
        discount = self.config.discount
        targets = expected_sarsa_targets(
            self.scale.standardise(decisions.rewards, decisions.last),
            discount * values[decisions.histories.of_decision].astype(float),
            taken_values,
            discount * self.config.trace_decay * ratios.clip(max=1),
            decisions.last,
        )

        if variance := targets.var():
            self.explained_variance = float(1 - (targets - taken_values).var() / variance)
        divisors = np.maximum(decisions.probabilities, taken_probabilities / _MAX_RATIO)
        return _Estimates(
            advantages=decisions.mean_over_histories(q - values[:, None]),
            corrections=decisions.infostates.action_means((targets - taken_values) / divisors),
            targets=targets,
        )

    def _train_actor(
        self,
        decisions: JointDecisions,
        estimates: _Estimates,
        log_policy: Tensor,
        mean_log_policy: Tensor,
    ) -> None:
        actor = self.actor
        config = self.config
        legal = actor.tensor(decisions.legal)
        policy = log_policy.exp()

        # An action's regularised advantage includes its part of the entropy and of the divergence.
        regularised = legal * (
            actor.tensor(estimates.advantages)
            - self.entropy_bonus * log_policy
            - config.pull * (log_policy - mean_log_policy)
        )
        corrections = config.correction * actor.tensor(estimates.corrections)
        gain = (policy * (regularised + corrections)).sum(1)

        # The gain's gradient vanishes with an action's probability, so an action that was given up
        # too early would never return. This term raises any action that is better than the mean.
        excess = regularised - (policy * regularised).sum(1, keepdim=True)
        revival = (legal * excess.detach().clamp(min=0) * log_policy).sum(1)

        shares = actor.tensor(decisions.infostates.loss_shares(config.flatten))
        self.actor_loss = actor.step(-(shares * (gain + config.revival * revival)).sum())

    def _train_critic(
        self,
        decisions: JointDecisions,
        estimates: _Estimates,
        action_values: Tensor,
    ) -> None:
        critic = self.critic
        histories = decisions.histories
        frequencies = histories.action_means(np.ones(len(estimates.targets)))
        mean_targets = histories.action_means(estimates.targets) / np.where(
            frequencies, frequencies, 1
        )
        weights = frequencies * histories.loss_shares(self.config.flatten)[:, None]
        errors = action_values - critic.tensor(mean_targets)
        loss = (critic.tensor(weights) * errors.square()).sum()
        self.critic_loss = critic.step(loss)

    def hand_over(self) -> Networks:
        players = self.spec.players
        return {
            "actor": self.actor.hand_over(players, can_imitate=True),
            "critic": self.critic.hand_over(players),
        }

    def load(self, networks: Networks) -> KeptByRole:
        return load_by_role(networks, {"actor": self.actor.load, "critic": self.critic.load})

    def state(self) -> State:
        return {
            "actor": self.actor.state(),
            "critic": self.critic.state(),
            "scale": self.scale.state(),
        }

    def restore(self, state: State) -> None:
        self.actor.restore(state["actor"])
        self.critic.restore(state["critic"])
        self.scale.restore(state["scale"])


@kernel("float64[:] float64[:] float64[:] float64[:] boolean[:]")
def expected_sarsa_targets(
    rewards: Floats, values: Floats, taken_values: Floats, traces: Floats, last: Bools
) -> Floats:
    """[D] Each reward, plus the next decision's value, plus a trace of the critic's error there.

    Each trajectory ends at a row that is marked `last`.
    """
    targets = rewards.copy()
    for t in range(len(rewards) - 2, -1, -1):
        if not last[t]:
            targets[t] += values[t + 1] + traces[t + 1] * (targets[t + 1] - taken_values[t + 1])
    return targets
