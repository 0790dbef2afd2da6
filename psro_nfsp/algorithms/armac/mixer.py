"""ARMAC's lambda: how far to follow the actor rather than the regret head."""

import numpy as np
import torch
from scipy.special import expit

from psro_nfsp.algorithms.armac.actor_critic import Estimates
from psro_nfsp.algorithms.armac.decisions import Decisions
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.learning.config import MixingConfig
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.learning.trainer import Trainer, reproducible_torch
from psro_nfsp.policies.mixed_heads import BINS, STAGE, STATISTICS, Heads, slots
from psro_nfsp.policies.network import Network

_MOVES = "1", "2", "3", "4+"
_CLUSTERS = [f"move_{move}_{regret}_regret" for move in _MOVES for regret in ("low", "high")]


class Mixing:
    def __init__(
        self, place: LearnerSpec, config: MixingConfig, hidden: int, rng: np.random.Generator
    ) -> None:
        """`hidden` is the width of the actor's last hidden layer."""
        self.player, self.config = place.player, config
        outputs = len(BINS) if config.mode == "discrete" else 1
        self.trainer = Trainer(hidden + STATISTICS + STAGE, outputs, config, place.device, rng)
        self.iterations = 0
        self.value = config.value if config.mode == "fixed" else 0.5
        self.visits = np.zeros(config.slots)
        self.sums = np.zeros((4, config.slots))  # decaying, of 1, regret, return and its square
        self.gains = np.zeros((len(_CLUSTERS), len(BINS)))  # a bin's return less the baseline
        self.regrets = np.zeros_like(self.gains)
        self.loss = float("nan")
        self.metrics: dict[str, float] = {}
        self.by_cluster: dict[str, float] = {}

    @property
    def has_network(self) -> bool:
        return self.config.mode in ("continuous", "discrete")

    def heads(self, actor: Network, regret: Network) -> Heads:
        config = self.config
        mixing = self.trainer.network(greedy=False) if self.has_network else self.value
        if self.iterations < config.warm_up:
            mixing = 0.5
        statistics = self._statistics() if self.has_network else np.zeros((1, STATISTICS))
        return Heads(self.player, actor, regret, mixing, [config.least, config.most], statistics)

    def _statistics(self) -> Floats:
        regret, mean, square = self.sums[1:] / self.sums[0].clip(min=1e-30)
        return np.column_stack([regret, square - mean**2, np.log1p(self.visits) / 10]).astype("f4")

    def improve(
        self, seen: Decisions, estimates: Estimates, heads: Heads, rng: np.random.Generator
    ) -> None:
        config, reading = self.config, seen.reading
        clusters = self._observe(seen, estimates)
        lead = ((reading.actor - reading.regret) * estimates.advantages).sum(axis=1)
        targets = expit(config.kappa * lead / estimates.spread)
        if config.mode == "global":
            self.value = config.decay * self.value + (1 - config.decay) * float(targets.mean())
        elif config.mode == "continuous":
            self._fit(heads.features(seen.inputs, seen.moves), targets[:, None], rng)
        elif config.mode == "discrete":
            targets = self._match_regrets(seen, estimates, clusters)
            self._fit(heads.features(seen.inputs, seen.moves), targets[clusters], rng)
        self._note(seen, clusters)

    def _observe(self, seen: Decisions, estimates: Estimates) -> Ints:
        """Update the running statistics, and return each decision's cluster."""
        own, count = slots(seen.inputs, self.config.slots), self.config.slots
        regrets, returns = estimates.advantages.max(axis=1), estimates.returns
        terms = np.ones(len(own)), *(x / estimates.spread for x in (regrets, returns))
        added = np.array([np.bincount(own, term, count) for term in (*terms, terms[2] ** 2)])
        self.sums, self.visits = self.config.decay * self.sums + added, self.visits + added[0]
        high = self.sums[1, own] / self.sums[0, own] > self.sums[1].sum() / self.sums[0].sum()
        return 2 * seen.moves.clip(max=len(_MOVES) - 1) + high

    def _match_regrets(self, seen: Decisions, estimates: Estimates, clusters: Ints) -> Floats:
        """[clusters, bins] Every decision tells of every bin, through its importance weight."""
        config, reading = self.config, seen.reading
        lambdas = BINS.clip(config.least, config.most)
        actor, regret = (seen.taken(head)[:, None] for head in (reading.actor, reading.regret))
        weights = (lambdas * actor + (1 - lambdas) * regret) / seen.rows["probability"][:, None]
        gains = weights * estimates.gains[:, None] / estimates.spread
        for cluster in np.unique(clusters):
            members = clusters == cluster
            mean = gains[members].mean(axis=0)
            self.gains[cluster] += (1 - config.decay) * (mean - self.gains[cluster])
            chosen = _matched(self.regrets[cluster]) @ self.gains[cluster]
            self.regrets[cluster] = (self.regrets[cluster] + self.gains[cluster] - chosen).clip(
                min=0
            )
        return np.array([_matched(regrets) for regrets in self.regrets])

    @reproducible_torch()
    def _fit(self, features: Floats, targets: Floats, rng: np.random.Generator) -> None:
        trainer, config = self.trainer, self.config
        for batch in trainer.minibatches(len(features), rng):
            logits, wanted = (
                trainer.forward(trainer.tensor(features[batch])),
                trainer.tensor(targets[batch]),
            )
            if config.mode == "continuous":
                loss = (logits.sigmoid() - wanted).square().mean()
                logs = torch.cat([logits, torch.zeros_like(logits)], 1).log_softmax(1)
            else:
                logs = logits.log_softmax(1)
                loss = -torch.sum(wanted * logs, 1).mean()
            entropy = -torch.sum(logs.exp() * logs, 1).mean()
            l2 = sum(weight.square().sum() for weight in trainer.parameters[::2])
            self.loss = trainer.step(loss + config.l2 * l2 - config.entropy * entropy)

    def _note(self, seen: Decisions, clusters: Ints) -> None:
        lambdas, bins = seen.reading.lambdas, seen.reading.bins
        shares = np.histogram(lambdas, 10, (0, 1))[0] / len(lambdas)
        self.metrics = {"lambda/mean": float(lambdas.mean())}
        self.metrics |= {f"lambda/share_{k / 10}": float(share) for k, share in enumerate(shares)}
        self.by_cluster = {
            f"lambda_by_cluster/{_CLUSTERS[cluster]}": float(lambdas[clusters == cluster].mean())
            for cluster in np.unique(clusters)
        }
        if self.config.mode == "discrete":
            frequencies = BINS == 0.5 if bins is None else bins.mean(axis=0)
            for name, values in (
                ("frequency", frequencies),
                ("regret", self.regrets[clusters].mean(0)),
            ):
                self.metrics |= {
                    f"bins/{name}_{b}": float(v) for b, v in zip(BINS, values, strict=True)
                }

    def state(self) -> State:
        names = "iterations", "value", "visits", "sums", "gains", "regrets"
        network = {"mixing": self.trainer.state()} if self.has_network else {}
        return network | {"running": {name: getattr(self, name) for name in names}}

    def restore(self, state: State) -> None:
        if self.has_network:
            self.trainer.restore(state["mixing"])
        vars(self).update(state["running"])
        self.gains, self.regrets = self.gains.copy(), self.regrets.copy()  # they may be read-only


def _matched(regrets: Floats) -> Floats:
    return regrets / regrets.sum() if regrets.any() else np.full(len(regrets), 1 / len(regrets))
