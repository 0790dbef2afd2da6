"""ARMAC's critic, which values the mixture's play, and its actor, a policy gradient learner."""

from dataclasses import dataclass

import numpy as np
import torch

from psro_nfsp.algorithms.armac.decisions import Decisions
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats, kernel
from psro_nfsp.learning.config import ActorConfig, CriticConfig
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.learning.trainer import Trainer, reproducible_torch

_MOST_CORRECTION = 10.0  # an action that was rarely played is scaled up by at most this


@dataclass(frozen=True)
class Estimates:
    """For D decisions, in units of the payoff bound."""

    returns: Floats  # [D] of the action taken, had the mixture played on
    gains: Floats  # [D] those, less the critic's value of the information state
    advantages: Floats  # [D, A] the critic's
    sampled: Floats  # [D, A] the same, corrected by the returns: right even if the critic is not
    spread: float  # the returns' deviation; never 0


class ActorCritic:
    def __init__(
        self, place: LearnerSpec, actor: ActorConfig, critic: CriticConfig, rng: np.random.Generator
    ) -> None:
        self.place, self.config, self.trace = place, actor, critic.trace
        self.actor = Trainer(place.inputs, place.actions, actor, place.device, rng)
        self.critic = Trainer(place.inputs, place.actions, critic, place.device, rng)
        self.losses = {"actor": float("nan"), "critic": float("nan")}

    def estimate(self, seen: Decisions) -> Estimates:
        rows, mixture = seen.rows, seen.reading.mixture
        q = self.critic.network(greedy=False).outputs(seen.inputs).astype(float)
        values, predicted = (mixture * q).sum(axis=1), seen.taken(q)
        traces = self.trace * seen.taken(mixture) / rows["probability"].astype(float)
        rewards = rows["reward"] / self.place.payoff_bound
        returns = off_policy_returns(rewards, values, predicted, traces, rows["last"])

        corrected = q.copy()
        scales = np.minimum(1 / rows["probability"], _MOST_CORRECTION * seen.legal.sum(axis=1))
        corrected[np.arange(len(q)), rows["action"]] += scales * (returns - predicted)
        sampled = corrected - (mixture * corrected).sum(axis=1, keepdims=True)
        advantages = (q - values[:, None]) * seen.legal
        spread = float(returns.std()) or 1.0
        return Estimates(returns, returns - values, advantages, sampled * seen.legal, spread)

    @reproducible_torch()
    def improve(self, seen: Decisions, estimates: Estimates, rng: np.random.Generator) -> None:
        actor, critic, config = self.actor, self.critic, self.config
        inputs, actions = actor.tensor(seen.inputs), actor.tensor(seen.rows["action"][:, None])
        for batch in critic.minibatches(len(seen), rng):
            predicted = critic.forward(inputs[batch]).gather(1, actions[batch]).squeeze(1)
            errors = predicted - critic.tensor(estimates.returns[batch])
            self.losses["critic"] = critic.step(errors.square().mean())

        for batch in actor.minibatches(len(seen), rng):
            log_policy = actor.log_policy(inputs[batch], {"legal": seen.rows["legal"][batch]})
            log_taken = log_policy.gather(1, actions[batch]).squeeze(1)
            weights = log_taken.detach().exp() / actor.tensor(seen.rows["probability"][batch])
            gains = actor.tensor(estimates.gains[batch] / estimates.spread)
            entropy = -torch.sum(log_policy.exp() * log_policy, 1)
            objective = (
                weights.clamp(max=config.clip) * gains * log_taken + config.entropy * entropy
            )
            self.losses["actor"] = actor.step(-objective.mean())

    def state(self) -> State:
        return {"actor": self.actor.state(), "critic": self.critic.state()}

    def restore(self, state: State) -> None:
        self.actor.restore(state["actor"])
        self.critic.restore(state["critic"])


@kernel("float64[:] float64[:] float64[:] float64[:] boolean[:]")
def off_policy_returns(
    rewards: Floats, values: Floats, predicted: Floats, traces: Floats, last: Bools
) -> Floats:
    """Doubly robust: the next state's value, and the importance-weighted error of the next Q."""
    returns = rewards.copy()
    for t in range(len(rewards) - 2, -1, -1):
        if not last[t]:
            returns[t] += values[t + 1] + traces[t + 1] * (returns[t + 1] - predicted[t + 1])
    return returns
