"""The learner of range-mmd. Like `mmd`'s actor, in each information state it ascends

    Σ_a π(a) A(a)  +  entropy x (H(π) + 2 Σ_a √π(a))  -  pull x KL(π, the actor's running mean)

But it has no critic. It deals some cards, walks every line of the betting with them, and takes the
counterfactual values that the rules give. So it knows what an action is worth however seldom it is
played, and needs neither exploration nor `revival`. The roots are Tsallis's entropy, which keeps a
bad action from sinking so far that it could not return in time.
"""

import numpy as np
import torch
from torch import Tensor

from psro_nfsp.algorithms.base import Learner
from psro_nfsp.algorithms.range_mmd.config import RangeMMDConfig
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.seeds import Seed
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.games.poker.betting import ROUND
from psro_nfsp.games.poker.card_inputs import card_inputs_of
from psro_nfsp.games.poker.definition import CALL, Definition
from psro_nfsp.games.poker.ranges.betting_tree import whole_betting_tree
from psro_nfsp.games.poker.ranges.sampled import SampledRanges
from psro_nfsp.learning.networks.modules import NetworkModule
from psro_nfsp.learning.networks.policy_trainer import PolicyTrainer
from psro_nfsp.learning.networks.trainer import ILLEGAL_LOGIT
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.modules.tensors import to_array
from psro_nfsp.policies.networks.betting_heads import BettingHeads

_PLAYERS = 0, 1
_LEAST_REACH = 1e-3  # a decision that is rarer than this counts for less, however flat the weights
_LEAST_OWN_REACH = 0.1  # so that a holding learns to play on after an action that it has given up
_LEAST_LOG_PROBABILITY = -30.0


class RangeLearner(Learner):
    """One network has a head for each of the D decisions of the betting, player 0's first.

    Tensors are [A, D, n], for the actions, the decisions and the sampled holdings.
    """

    def __init__(
        self, definition: Definition, config: RangeMMDConfig, device: str, seed: Seed
    ) -> None:
        self.definition = definition
        self.config = config
        self.tree = whole_betting_tree(definition)
        first, second = self.tree.decisions
        self.heads_of_player = slice(len(first)), slice(len(first), None)
        self.betting = np.vstack([first.inputs, second.inputs]) > 0
        self.rounds = np.concatenate([first.states[:, ROUND], second.states[:, ROUND]])

        num_outputs = definition.num_actions * len(self.betting)
        spec = PolicySpec((0,), 1, card_inputs_of(definition).num_inputs, num_outputs, device)
        rng = np.random.default_rng(seed)
        self.actor = PolicyTrainer(spec, config.actor, config.actor.polyak, rng)
        legal = np.vstack([first.legal, second.legal])
        self.legal = self.actor.tensor(legal.T[:, :, None].astype(float)).contiguous()

    @reproducible_torch()
    def learn(self, seed: Seed) -> None:
        rng = np.random.default_rng(seed)
        for _ in range(self.config.actor.updates):
            ranges = SampledRanges(self.definition, self.config.boards, self.config.holdings, rng)
            self._update(ranges)

    def _update(self, ranges: SampledRanges) -> None:
        actor = self.actor
        cards = [ranges.card_inputs(number) for number in range(self.definition.num_rounds)]
        logits = self._logits(cards)
        log_policy = self._log_policy(logits.detach())
        mean_log_policy = self._log_policy(self._logits(cards, actor.running_mean))
        values, own_reach, opposing_reach = map(actor.tensor, self._walk(ranges, log_policy.exp()))

        directions = self._directions(values, opposing_reach, log_policy, mean_log_policy)
        actor.step(-(self._weights(own_reach, opposing_reach) * directions * logits).sum())

    def _logits(
        self, cards: list[tuple[Floats, Ints]], frozen: NetworkModule | None = None
    ) -> Tensor:
        """`cards` has each round's distinct inputs, and the row of each holding among those."""
        actor = self.actor
        by_round = []
        for number, (inputs, rows) in enumerate(cards):
            with_player = np.pad(inputs, ((0, 0), (0, 1)), constant_values=1)  # it has only one
            outputs = actor.forward(actor.tensor(with_player), frozen)
            heads = outputs.T.unflatten(0, (-1, len(self.rounds)))
            in_round = heads.index_select(1, actor.tensor(np.flatnonzero(self.rounds == number)))
            by_round.append(in_round.index_select(2, actor.tensor(rows)))
        positions = np.argsort(np.argsort(self.rounds, kind="stable"))
        return torch.cat(by_round, dim=1).index_select(1, actor.tensor(positions))

    def _log_policy(self, logits: Tensor) -> Tensor:
        log_policy = (logits + ILLEGAL_LOGIT * (1 - self.legal)).log_softmax(0)
        return log_policy.clamp(min=_LEAST_LOG_PROBABILITY)

    def _walk(self, ranges: SampledRanges, policy: Tensor) -> tuple[Floats, Floats, Floats]:
        """The counterfactual values [A, D, n] in big blinds, and each side's reach [D, n]."""
        probabilities = to_array(policy.permute(1, 2, 0).contiguous())
        policies = [probabilities[heads] for heads in self.heads_of_player]
        roots = np.ones((len(ranges), 1))
        plans = [self.tree.decisions[player].plans(roots, policies[player]) for player in _PLAYERS]

        values, own_reach, opposing_reach = [], [], []
        for player, decisions in enumerate(self.tree.decisions):
            payoffs, endings = ranges.payoffs_and_reach(self.tree, player, plans[1 - player])
            values.append(decisions.action_values(payoffs, policies[player]))
            own_reach.append(plans[player].T[decisions.parent])
            opposing_reach.append(decisions.action_values(endings, policies[player])[:, :, CALL])
        by_action = np.ascontiguousarray(np.concatenate(values).transpose(2, 0, 1))
        return (
            by_action / max(self.definition.big_blind, 1),
            np.concatenate(own_reach),
            np.concatenate(opposing_reach),
        )

    def _directions(
        self, values: Tensor, opposing_reach: Tensor, log_policy: Tensor, mean_log_policy: Tensor
    ) -> Tensor:
        """How far each logit should rise.

        In the policy gradient, an action's weight would be its probability. With the root of that,
        an action that was given up returns sooner. Unlike `mmd`'s revival, this is linear in the
        values, so their noise does not move the point at which learning comes to rest.
        """
        config = self.config.actor
        bonus = config.entropy
        if config.entropy_halve_after:
            bonus /= 1 + self.actor.updates / config.entropy_halve_after
        root_policy = (log_policy / 2).exp()
        prices = bonus * (log_policy - 1 / root_policy) + config.pull * (
            log_policy - mean_log_policy
        )
        regularised = values - opposing_reach * prices

        weights = self.legal * root_policy
        mean = (weights * regularised).sum(0) / weights.sum(0)
        return weights * (regularised - mean)

    def _weights(self, own_reach: Tensor, opposing_reach: Tensor) -> Tensor:
        """[D, n] The values hold the opponent's reach already."""
        own = own_reach + _LEAST_OWN_REACH
        reach = (own * opposing_reach).mean(1, keepdim=True)
        return own * (reach + _LEAST_REACH) ** (self.config.actor.flatten - 1) / own.shape[1]

    def strategy(self) -> BettingHeads:
        """The running mean, which plays for both players."""
        [network] = self.actor.mean_networks()
        return BettingHeads(network, self.betting)

    def state(self) -> State:
        return self.actor.state()

    def restore(self, state: State) -> None:
        self.actor.restore(state)
