"""How ARMAC learns λ, the actor's share in what is played.

Decisions fall into clusters, by the player's move number and by whether their mean regret is above
the player's overall mean. A discrete λ uses regret matching in each cluster, and all modes log λ by
cluster.
"""

from dataclasses import replace

import numpy as np
import torch
from scipy.special import expit

from psro_nfsp.algorithms.armac.actor_critic import Estimates
from psro_nfsp.algorithms.armac.config import MixingConfig
from psro_nfsp.algorithms.armac.decisions import Decisions
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.threads import reproducible_torch
from psro_nfsp.learning.networks.handover import (
    Kept,
    KeptByRole,
    Networks,
    TrainedNetwork,
    load_by_role,
)
from psro_nfsp.learning.networks.trainer import Trainer, entropy
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.policies.two_heads.heads import (
    LAMBDA_BINS,
    NUM_STAGE_FEATURES,
    NUM_STATISTICS,
    MixedHeads,
    statistics_slots,
)
from psro_nfsp.policies.two_heads.pot_and_deck import NUM_POKER_FEATURES, PokerReader

_MOVES = "1", "2", "3", "4+"
_CLUSTERS = [f"move_{move}_{regret}_regret" for move in _MOVES for regret in ("low", "high")]


class Mixer:
    def __init__(
        self,
        spec: LearnerSpec,
        config: MixingConfig,
        actor_width: int,
        poker: PokerReader | None,
        rng: np.random.Generator,
    ) -> None:
        """`actor_width` is the width of the actor's last hidden layer."""
        self.player = spec.player
        self.config = config
        self.poker = poker
        num_inputs = actor_width + NUM_STATISTICS + NUM_STAGE_FEATURES
        if poker:
            num_inputs += NUM_POKER_FEATURES
        num_outputs = len(LAMBDA_BINS) if config.mode == "discrete" else 1
        self.trainer = Trainer(num_inputs, num_outputs, config, spec.device, rng)
        self.trainer.loads_by_layer = spec.architecture is None  # as the other networks do
        self.iterations = 0
        self.single_lambda = config.value if config.mode == "fixed" else 0.5  # if it has no network

        # By slot: all visits, and decaying sums of 1, the regret, the return and its square.
        self.visits = np.zeros(config.slots)
        self.sums = np.zeros((4, config.slots))
        # By cluster and bin: the moving average of the gain, and the cumulative regret.
        self.bin_gains = np.zeros((len(_CLUSTERS), len(LAMBDA_BINS)))
        self.bin_regrets = np.zeros_like(self.bin_gains)

        self.loss = float("nan")
        self.metrics: dict[str, float] = {}
        self.cluster_metrics: dict[str, float] = {}

    def heads(self, actor: Network, regret: Network) -> MixedHeads:
        config = self.config
        mixing: Network | float
        if self.iterations < config.warm_up:
            mixing = 0.5
        elif config.has_scheduler:
            mixing = self.trainer.snapshot(ActionRule.SOFTMAX)
        else:
            mixing = self.single_lambda
        statistics = self._statistics() if config.has_scheduler else np.zeros((1, NUM_STATISTICS))
        bounds = [config.least, config.most]
        return MixedHeads(self.player, actor, regret, mixing, bounds, statistics, self.poker)

    def _statistics(self) -> Floats:
        mean_regret, mean_return, mean_square = self.sums[1:] / self.sums[0].clip(min=1e-30)
        variance = mean_square - mean_return**2
        columns = [mean_regret, variance, np.log1p(self.visits) / 10]
        return np.column_stack(columns).astype(np.float32)

    def improve(
        self,
        decisions: Decisions,
        estimates: Estimates,
        heads: MixedHeads,
        rng: np.random.Generator,
    ) -> None:
        config = self.config
        clusters = self._update_statistics(decisions, estimates)
        outputs = decisions.outputs
        actors_lead = ((outputs.actor - outputs.regret) * estimates.advantages).sum(axis=1)
        target_lambdas = expit(config.kappa * actors_lead / estimates.spread)

        if config.mode == "global":
            target = float(target_lambdas.mean())
            self.single_lambda = config.decay * self.single_lambda + (1 - config.decay) * target
        elif config.mode == "continuous":
            self._fit(decisions.mixing_inputs(heads), target_lambdas[:, None], rng)
        elif config.mode == "discrete":
            bin_probabilities = self._match_bin_regrets(decisions, estimates, clusters)
            self._fit(decisions.mixing_inputs(heads), bin_probabilities[clusters], rng)
        self._record_metrics(decisions, clusters)
        surrogate = self._regret_surrogate(outputs.lambdas, actors_lead) / estimates.spread
        self.metrics["lambda/regret_surrogate"] = surrogate

    def _regret_surrogate(self, lambdas: Floats, actors_lead: Floats) -> float:
        """The critic's estimate of what the best λ would have gained over ours, per decision.

        The mixture's value is linear in λ, so the best λ is one of its two bounds.
        """
        best_lambdas = np.where(actors_lead > 0, self.config.most, self.config.least)
        return float(np.mean((best_lambdas - lambdas) * actors_lead))

    def _update_statistics(self, decisions: Decisions, estimates: Estimates) -> Ints:
        """Add the decisions to the running sums, and return each one's cluster."""
        num_slots = self.config.slots
        slots = statistics_slots(decisions.inputs, num_slots)
        regrets = estimates.advantages.max(axis=1) / estimates.spread
        returns = estimates.returns / estimates.spread
        terms = [np.ones(len(slots)), regrets, returns, returns**2]
        added = np.array([np.bincount(slots, term, num_slots) for term in terms])
        self.sums = self.config.decay * self.sums + added
        self.visits = self.visits + added[0]

        counts, regret_sums = self.sums[:2]
        has_high_regret = regret_sums[slots] / counts[slots] > regret_sums.sum() / counts.sum()
        return 2 * decisions.moves.clip(max=len(_MOVES) - 1) + has_high_regret

    def _match_bin_regrets(
        self, decisions: Decisions, estimates: Estimates, clusters: Ints
    ) -> Floats:
        """[clusters, bins] The probabilities of regret matching over the bins, after one update.

        Through its importance weights, every decision tells what each bin would have gained.
        """
        config = self.config
        lambdas = LAMBDA_BINS.clip(config.least, config.most)
        by_actor = decisions.at_actions(decisions.outputs.actor)[:, None]
        by_regret = decisions.at_actions(decisions.outputs.regret)[:, None]
        by_bin = lambdas * by_actor + (1 - lambdas) * by_regret
        importance = by_bin / decisions.rows["probability"][:, None]
        gains = importance * estimates.gains[:, None] / estimates.spread

        for cluster in np.unique(clusters):
            mean_gains = gains[clusters == cluster].mean(axis=0)
            self.bin_gains[cluster] += (1 - config.decay) * (mean_gains - self.bin_gains[cluster])
            expected_gain = _regret_matching(self.bin_regrets[cluster]) @ self.bin_gains[cluster]
            regrets = self.bin_regrets[cluster] + self.bin_gains[cluster] - expected_gain
            self.bin_regrets[cluster] = regrets.clip(min=0)
        return np.array([_regret_matching(regrets) for regrets in self.bin_regrets])

    @reproducible_torch()
    def _fit(self, inputs: Floats, targets: Floats, rng: np.random.Generator) -> None:
        trainer = self.trainer
        config = self.config
        weights = [parameter for parameter in trainer.module.parameters() if parameter.ndim > 1]
        for batch in trainer.minibatches(len(inputs), rng):
            logits = trainer.forward(trainer.tensor(inputs[batch]))
            wanted = trainer.tensor(targets[batch])
            if config.mode == "continuous":
                loss = (logits.sigmoid() - wanted).square().mean()
                # λ and 1 - λ are a softmax over this logit and 0.
                log_probabilities = torch.cat([logits, torch.zeros_like(logits)], 1).log_softmax(1)
            else:
                log_probabilities = logits.log_softmax(1)
                loss = -(wanted * log_probabilities).sum(1).mean()
            mean_entropy = entropy(log_probabilities).mean()
            l2 = sum(weight.square().sum() for weight in weights)
            self.loss = trainer.step(loss + config.l2 * l2 - config.entropy * mean_entropy)

    def _record_metrics(self, decisions: Decisions, clusters: Ints) -> None:
        lambdas = decisions.outputs.lambdas
        self.metrics = {"lambda/mean": float(lambdas.mean())}
        counts, _ = np.histogram(lambdas, 10, (0, 1))
        for tenth, count in enumerate(counts):
            self.metrics[f"lambda/share_{tenth / 10}"] = float(count / len(lambdas))
        self.cluster_metrics = {
            f"lambda_by_cluster/{_CLUSTERS[cluster]}": float(lambdas[clusters == cluster].mean())
            for cluster in np.unique(clusters)
        }
        if self.config.mode != "discrete":
            return

        if decisions.outputs.bins is None:  # during the warm-up
            frequencies = np.where(LAMBDA_BINS == 0.5, 1.0, 0.0)
        else:
            frequencies = decisions.outputs.bins.mean(axis=0)
        for value, frequency in zip(LAMBDA_BINS, frequencies, strict=True):
            self.metrics[f"bins/frequency_{value}"] = float(frequency)
        for value, regret in zip(LAMBDA_BINS, self.bin_regrets[clusters].mean(0), strict=True):
            self.metrics[f"bins/regret_{value}"] = float(regret)

    def hand_over(self) -> Networks:
        if not self.config.has_scheduler:
            return {}
        return {"mixing": self.trainer.hand_over([self.player])}

    def load(self, networks: Networks) -> KeptByRole:
        if not self.config.has_scheduler:
            return {}
        return load_by_role(networks, {"mixing": self._load_scheduler})

    def _load_scheduler(self, scheduler: TrainedNetwork) -> Kept:
        """A scheduler also fits if it differs from ours only in seeing the pot and the deck.

        Those are the last inputs, and they start with the weight 0.
        """
        first_weights, *others = scheduler.parameters
        added_inputs = self.trainer.num_inputs - len(first_weights)
        if added_inputs == NUM_POKER_FEATURES:
            first_weights = np.pad(first_weights, ((0, added_inputs), (0, 0)))
        elif added_inputs == -NUM_POKER_FEATURES:
            first_weights = first_weights[:added_inputs]
        return self.trainer.load(replace(scheduler, parameters=[first_weights, *others]))

    def state(self) -> State:
        running = {
            "iterations": self.iterations,
            "value": self.single_lambda,
            "visits": self.visits,
            "sums": self.sums,
            "gains": self.bin_gains,
            "regrets": self.bin_regrets,
        }
        if self.config.has_scheduler:
            return {"mixing": self.trainer.state(), "running": running}
        return {"running": running}

    def restore(self, state: State) -> None:
        if self.config.has_scheduler:
            self.trainer.restore(state["mixing"])
        running = state["running"]
        self.iterations = running["iterations"]
        self.single_lambda = running["value"]
        self.visits = running["visits"]
        self.sums = running["sums"]
        self.bin_gains = running["gains"].copy()  # arrays from Ray are read-only
        self.bin_regrets = running["regrets"].copy()


def _regret_matching(regrets: Floats) -> Floats:
    if regrets.any():
        return regrets / regrets.sum()
    return np.full(len(regrets), 1 / len(regrets))
