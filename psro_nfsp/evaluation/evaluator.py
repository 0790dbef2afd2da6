"""The interface through which runs and commands measure a policy, whatever the method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed
from psro_nfsp.equilibrium.exploitability import Evaluation
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Strategy


class Measurable(Protocol):
    """A `Policy`, or a running `Algorithm`. An evaluator asks only for the form that it needs."""

    def tables(self) -> list[Floats]: ...

    def player_strategies(self) -> list[Strategy]: ...

    def behaviours(self) -> list[BehaviourPolicy]: ...

    def joint_policy(self) -> Policy | None:
        """The whole policy, if its players share a draw."""


class Frozen:
    """A `Measurable` that has only the one form that its evaluator asks for."""

    def __init__(
        self,
        tables: Sequence[Floats] = (),
        strategies: Sequence[Strategy] = (),
        behaviours: Sequence[BehaviourPolicy] = (),
    ) -> None:
        self._tables = tables
        self._strategies = strategies
        self._behaviours = behaviours

    def tables(self) -> list[Floats]:
        return list(self._tables)

    def player_strategies(self) -> list[Strategy]:
        return list(self._strategies)

    def behaviours(self) -> list[BehaviourPolicy]:
        return list(self._behaviours)

    def joint_policy(self) -> None:
        """A joint policy is its own frozen form."""


class Evaluator(ABC):
    @abstractmethod
    def freeze(self, policy: Measurable) -> Measurable:
        """Take what `evaluate` needs from an algorithm, which is then free to train on."""

    @abstractmethod
    def evaluate(self, policy: Measurable, seed: Seed) -> Evaluation:
        """The policy's exploitability and values. An exact method ignores the seed."""


class NoEvaluator(Evaluator):
    """For a run that measures nothing."""

    def freeze(self, policy: Measurable) -> Frozen:
        return Frozen()

    def evaluate(self, policy: Measurable, seed: Seed) -> Evaluation:
        return Evaluation(math.nan, math.nan, values=[], method="none")
