"""The interface through which runs and commands measure a policy, whatever the method."""

import math
from abc import ABC, abstractmethod
from typing import Protocol

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed
from psro_nfsp.equilibrium.exploitability import Evaluation
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.strategy import Strategy


class Measurable(Protocol):
    """A `Policy`, or a running `Algorithm`. An evaluator asks only for the form that it needs."""

    def tables(self) -> list[Floats]: ...

    def player_strategies(self) -> list[Strategy]: ...

    def behaviours(self) -> list[BehaviourPolicy]: ...


class Evaluator(ABC):
    @abstractmethod
    def evaluate(self, policy: Measurable, seed: Seed) -> Evaluation:
        """The policy's exploitability and values. An exact method ignores the seed."""


class NoEvaluator(Evaluator):
    """For a run that measures nothing."""

    def evaluate(self, policy: Measurable, seed: Seed) -> Evaluation:
        return Evaluation(math.nan, math.nan, values=[], method="none")
