"""ARMAC's critic, which values the heads' mixed play, and its actor, which follows the gradient."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.algorithms.armac.config import ActorConfig, CriticConfig
from psro_nfsp.algorithms.armac.decisions import Decisions
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats, kernel
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.learning.networks.handover import KeptByRole, Networks, load_by_role
from psro_nfsp.learning.networks.trainer import at_actions, entropy, trainer_for
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.networks.network import ActionRule

# The correction for an action that was rarely played is scaled up by at most this many times the
# number of legal actions.
_MAX_CORRECTION = 10.0


@dataclass(frozen=True)
class Estimates:
    """Estimates for D decisions, in units of the payoff bound."""

    returns: Floats  # [D] of the action taken, if the heads had played on without exploring
    gains: Floats  # [D] those returns, less the critic's value of the information state
    advantages: Floats  # [D, A] the critic's
    sampled_advantages: Floats  # [D, A] corrected by the returns, so a poor critic adds no bias
    spread: float  # the standard deviation of the returns; never 0


class ActorCritic:
    def __init__(
        self, spec: LearnerSpec, actor: ActorConfig, critic: CriticConfig, rng: np.random.Generator
    ) -> None:
        self.spec = spec
        self.actor_config = actor
        self.trace = critic.trace
        self.actor = trainer_for(spec, spec.num_actions, actor, rng)
        self.critic = trainer_for(spec, spec.num_actions, critic, rng)
        self.actor_loss = float("nan")
        self.critic_loss = float("nan")

    def estimate(self, decisions: Decisions) -> Estimates:
        rows = decisions.rows
        legal = decisions.legal
        mixture = decisions.outputs.mixture
        q = self.critic.snapshot(ActionRule.GREEDY).outputs(decisions.inputs).astype(float)
        q_taken = decisions.at_actions(q)
        values = (mixture * q).sum(axis=1)

        traces = self.trace * decisions.at_actions(mixture) / rows["probability"].astype(float)
        rewards = rows["reward"] / self.spec.payoff_bound
        returns = off_policy_returns(rewards, values, q_taken, traces, rows["last"])

        corrected_q = q.copy()
        scales = np.minimum(1 / rows["probability"], _MAX_CORRECTION * legal.sum(axis=1))
        corrected_q[np.arange(len(q)), rows["action"]] += scales * (returns - q_taken)
        corrected_values = (mixture * corrected_q).sum(axis=1, keepdims=True)
        return Estimates(
            returns=returns,
            gains=returns - values,
            advantages=(q - values[:, None]) * legal,
            sampled_advantages=(corrected_q - corrected_values) * legal,
            spread=float(returns.std()) or 1.0,
        )

    @reproducible_torch()
    def improve(self, decisions: Decisions, estimates: Estimates, rng: np.random.Generator) -> None:
        actor = self.actor
        critic = self.critic
        config = self.actor_config
        rows = decisions.rows
        inputs = actor.tensor(decisions.inputs)
        actions = actor.tensor(rows["action"])

        for batch in critic.minibatches(len(decisions), rng):
            predicted = at_actions(critic.forward(inputs[batch]), actions[batch])
            errors = predicted - critic.tensor(estimates.returns[batch])
            self.critic_loss = critic.step(errors.square().mean())

        for batch in actor.minibatches(len(decisions), rng):
            log_policy = actor.log_policy(inputs[batch], actor.illegal_mask(rows["legal"][batch]))
            log_taken = at_actions(log_policy, actions[batch])
            importance = log_taken.detach().exp() / actor.tensor(rows["probability"][batch])
            gains = actor.tensor(estimates.gains[batch] / estimates.spread)
            entropies = entropy(log_policy)
            policy_gradient = importance.clamp(max=config.clip) * gains * log_taken
            self.actor_loss = actor.step(-(policy_gradient + config.entropy * entropies).mean())

    def hand_over(self) -> Networks:
        players = [self.spec.player]
        return {
            "actor": self.actor.hand_over(players, can_imitate=True),
            "critic": self.critic.hand_over(players),
        }

    def load(self, networks: Networks) -> KeptByRole:
        return load_by_role(networks, {"actor": self.actor.load, "critic": self.critic.load})

    def state(self) -> State:
        return {"actor": self.actor.state(), "critic": self.critic.state()}

    def restore(self, state: State) -> None:
        self.actor.restore(state["actor"])
        self.critic.restore(state["critic"])


@kernel("float64[:] float64[:] float64[:] float64[:] boolean[:]")
def off_policy_returns(
    rewards: Floats, values: Floats, q_taken: Floats, traces: Floats, last: Bools
) -> Floats:
    """Doubly robust returns: the next state's value, plus the weighted error of the next Q."""
    returns = rewards.copy()
    for t in range(len(rewards) - 2, -1, -1):
        if not last[t]:
            returns[t] += values[t + 1] + traces[t + 1] * (returns[t + 1] - q_taken[t + 1])
    return returns
