"""An actor that sees its own information state, and a critic that sees what all players saw.

The critic learns action values Q by expected SARSA(λ). The actor π maximises, at each decision,

    Σ_a π(a) Q(a)  +  π(taken) / μ(taken) x (target - Q(taken))
        +  entropy x (H(π) + barrier x the mean of log π over the legal actions)
        -  divergence x KL(π, the actor before this round)

where μ is the behaviour policy. The first term judges all actions at once, and the second
corrects the critic's error at the one that was taken. The barrier is the only term whose gradient
does not vanish with an action's probability, so it revives actions that were given up too early.
Returns are measured in their own standard deviations, so the same constants suit any stakes.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import torch

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import ActorCriticConfig
from psro_nfsp.learning.joint_decisions import JointDecisions
from psro_nfsp.learning.modules import load_parameters, parameter_arrays, to_array
from psro_nfsp.learning.trainer import Trainer, entropy, reproducible_torch
from psro_nfsp.policies.network import ActionRule, Network
from psro_nfsp.simulation.trajectories import Trajectories

_MAX_RATIO = 10.0  # importance weights are cut off here, which trades much variance for little bias


@dataclass(frozen=True)
class ActorCriticSpec:
    """What the learner is told about its game. It includes no chance probability and no payoff."""

    players: tuple[int, ...]  # for whom the actor plays: one for a response, and all in self-play
    num_players: int
    num_inputs: int
    num_actions: int
    device: str

    @classmethod
    def of(cls, game: Game, players: Sequence[int], device: str) -> "ActorCriticSpec":
        return cls(tuple(players), game.num_players, game.num_inputs, game.num_actions, device)


@dataclass
class _ReturnScale:
    """The mean and the standard deviation of all returns so far."""

    count: int = 0
    mean: float = 0.0
    squared_deviations: float = 0.0

    def add(self, returns: Floats) -> None:
        from_old_mean = returns - self.mean
        self.count += returns.size
        self.mean += float(from_old_mean.sum()) / self.count
        self.squared_deviations += float((from_old_mean * (returns - self.mean)).sum())

    def standardise(self, rewards: Floats, last: Bools) -> Floats:
        """Rewards whose sums, the returns, have a mean of 0 and a standard deviation of 1."""
        deviation = math.sqrt(max(self.squared_deviations, 0.0) / self.count)
        if deviation <= 1e-6 * abs(self.mean):  # all returns are equal, apart from rounding
            deviation = abs(self.mean) or 1.0
        return (rewards - self.mean * last) / deviation


@dataclass(frozen=True)
class _Estimates:
    """What a round's episodes say about each of G groups of decisions, and each action."""

    log_policy: Floats  # [G, A] of the actor before this round
    advantages: Floats  # [G, A]
    counts: Floats  # [G, A] how often the action was taken
    targets: Floats  # [G, A] the mean of the critic's targets, or 0 if it was never taken


class ActorCritic:
    """It learns in rounds, each from fresh episodes, and keeps no memory of them."""

    def __init__(
        self, spec: ActorCriticSpec, config: ActorCriticConfig, rng: np.random.Generator
    ) -> None:
        self.spec = spec
        self.config = config
        actor_inputs = spec.num_inputs + len(spec.players)
        critic_inputs = actor_inputs + (spec.num_players - 1) * (spec.num_inputs + spec.num_actions)
        self.actor = Trainer(actor_inputs, spec.num_actions, config, spec.device, rng)
        self.critic = Trainer(critic_inputs, spec.num_actions, config, spec.device, rng)
        self.running_mean = self.actor.frozen_copy()
        self.scale = _ReturnScale()
        self.rounds = 0  # of `improve`

    def start_from(self, network: Network) -> None:
        """Give the actor this softmax network's weights, and so its hidden layers too."""
        hidden = [len(bias) for bias in network.biases[:-1]]
        config = self.config.model_copy(update={"hidden": hidden})
        unused_rng = np.random.default_rng(0)  # the weights that it draws are overwritten
        self.actor = Trainer(
            self.actor.num_inputs, self.spec.num_actions, config, self.spec.device, unused_rng
        )
        first_weights = np.pad(network.weights[0], ((0, len(self.spec.players)), (0, 0)))
        layers = zip([first_weights, *network.weights[1:]], network.biases, strict=True)
        load_parameters(self.actor.module, [array for layer in layers for array in layer])
        self.running_mean = self.actor.frozen_copy()

    @reproducible_torch()
    def imitate(self, batches: Sequence[Trajectories], rng: np.random.Generator) -> None:
        """Teach the actor to play as these episodes were played, and the critic to value that."""
        decisions = self._decisions(batches)
        if not len(decisions):
            return
        estimates = self._estimate(decisions)
        for groups in self._minibatches(decisions, rng):
            counts = self.actor.tensor(estimates.counts[groups])
            log_policy = self._log_policy(decisions, groups)
            self.actor.step(-(counts * log_policy).sum() / counts.sum())
            self._train_critic(decisions, estimates, groups)
        self._update_running_mean(share_of_latest=1.0)

    @reproducible_torch()
    def improve(
        self, batches: Sequence[Trajectories], progress: float, rng: np.random.Generator
    ) -> None:
        """Learn from episodes that the actor, or a recent copy of it, has played.

        `progress` runs from 0 to 1 over the whole training, and sets both schedules.
        """
        config = self.config
        decisions = self._decisions(batches)
        if not len(decisions):
            return
        entropy_bonus = config.entropy * (config.final_entropy / config.entropy) ** progress
        rate_factor = (config.final_learning_rate / config.learning_rate) ** progress
        self.actor.optimizer.rate_factor = rate_factor
        self.critic.optimizer.rate_factor = rate_factor

        estimates = self._estimate(decisions)
        for groups in self._minibatches(decisions, rng):
            self._train_actor(decisions, estimates, groups, entropy_bonus)
            self._train_critic(decisions, estimates, groups)
        self.rounds += 1
        self._update_running_mean(share_of_latest=1 / (1 + config.polyak * self.rounds))

    def network(self, player: int) -> Network:
        """The actor as it is now, which should play the next round's episodes."""
        return self._for_player(self.actor.snapshot(ActionRule.SOFTMAX), player)

    def mean_network(self, player: int, rule: ActionRule = ActionRule.SOFTMAX) -> Network:
        """The running mean of the actor's weights, which is less noisy and is the result."""
        return self._for_player(self.actor.snapshot(rule, self.running_mean), player)

    def _for_player(self, network: Network, player: int) -> Network:
        """Fold the inputs that name the player into the first biases."""
        num_inputs = self.spec.num_inputs
        first = network.weights[0]
        first_biases = network.biases[0] + first[num_inputs + self.spec.players.index(player)]
        return Network(
            weights=[first[:num_inputs], *network.weights[1:]],
            biases=[first_biases, *network.biases[1:]],
            rule=network.rule,
        )

    def _decisions(self, batches: Sequence[Trajectories]) -> JointDecisions:
        spec = self.spec
        self.scale.add(np.hstack([batch.returns[list(spec.players)] for batch in batches]))
        return JointDecisions(batches, spec.players, spec.num_inputs, spec.num_actions)

    def _minibatches(self, decisions: JointDecisions, rng: np.random.Generator) -> Iterator[Ints]:
        num_groups = len(decisions.sizes)
        num_minibatches = math.ceil(num_groups / self.config.batch_size)
        for _ in range(self.config.updates):
            yield from np.array_split(rng.permutation(num_groups), num_minibatches)

    def _log_policy(self, decisions: JointDecisions, groups: Ints | slice) -> torch.Tensor:
        inputs = self.actor.tensor(decisions.actor_inputs[groups])
        illegal = self.actor.tensor(decisions.legal[groups]) == 0
        return self.actor.log_policy(inputs, illegal)

    @torch.no_grad()
    def _estimate(self, decisions: JointDecisions) -> _Estimates:
        log_policy = to_array(self._log_policy(decisions, slice(None)))
        policy = np.exp(log_policy)
        action_values = to_array(self.critic.forward(self.critic.tensor(decisions.critic_inputs)))
        values = (policy * action_values).sum(axis=1)

        taken_values = decisions.at_actions(action_values).astype(float)
        taken_probabilities = decisions.at_actions(policy).astype(float)
        ratios = taken_probabilities / decisions.probabilities
        targets = expected_sarsa_targets(
            self.scale.standardise(decisions.rewards.astype(float), decisions.last),
            values[decisions.groups].astype(float),
            taken_values,
            self.config.trace_decay * ratios.clip(max=1),
            decisions.last,
        )

        divisors = np.maximum(decisions.probabilities, taken_probabilities / _MAX_RATIO)
        residuals = decisions.totals((targets - taken_values) / divisors)
        counts = decisions.totals(np.ones(len(decisions)))
        return _Estimates(
            log_policy=log_policy,
            advantages=action_values - values[:, None] + residuals / decisions.sizes[:, None],
            counts=counts,
            targets=decisions.totals(targets) / counts.clip(min=1),
        )

    def _train_actor(
        self, decisions: JointDecisions, estimates: _Estimates, groups: Ints, entropy_bonus: float
    ) -> None:
        actor = self.actor
        log_policy = self._log_policy(decisions, groups)
        policy = log_policy.exp()
        gain = (policy * actor.tensor(estimates.advantages[groups])).sum(1)
        divergence = (policy * (log_policy - actor.tensor(estimates.log_policy[groups]))).sum(1)
        legal = actor.tensor(decisions.legal[groups])
        barrier = (log_policy * legal).sum(1) / legal.sum(1)
        exploration = entropy(log_policy) + self.config.barrier * barrier
        objective = gain + entropy_bonus * exploration - self.config.divergence * divergence
        weights = actor.tensor(decisions.sizes[groups] / decisions.sizes.mean())
        actor.step(-(weights * objective).mean())

    def _train_critic(self, decisions: JointDecisions, estimates: _Estimates, groups: Ints) -> None:
        critic = self.critic
        action_values = critic.forward(critic.tensor(decisions.critic_inputs[groups]))
        errors = action_values - critic.tensor(estimates.targets[groups])
        weights = critic.tensor(estimates.counts[groups] / decisions.sizes.mean())
        critic.step((weights * errors.square()).sum(1).mean())

    @torch.no_grad()
    def _update_running_mean(self, share_of_latest: float) -> None:
        pairs = zip(self.running_mean.parameters(), self.actor.module.parameters(), strict=True)
        for mean, latest in pairs:
            mean.lerp_(latest, share_of_latest)

    def state(self) -> State:
        return {
            "actor": self.actor.state(),
            "critic": self.critic.state(),
            "running_mean": parameter_arrays(self.running_mean),
            "scale": asdict(self.scale),
            "rounds": self.rounds,
        }

    def restore(self, state: State) -> None:
        """If the saved learner started from a network, this one must have started from it too."""
        self.actor.restore(state["actor"])
        self.critic.restore(state["critic"])
        load_parameters(self.running_mean, state["running_mean"])
        self.scale = _ReturnScale(**state["scale"])
        self.rounds = state["rounds"]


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
