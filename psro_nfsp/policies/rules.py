"""A strategy blended with named rules: share x policy + (1 - share) x the rules."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from scipy.special import softmax

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.errors import describe_error
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.solver import Playable
from psro_nfsp.policies.strategy import Strategy

MAX_RATIONALE = 120  # characters
_ROUNDING = 1e-3  # how far a rule's probabilities may be from summing to 1


@dataclass(frozen=True)
class Situation:
    """All that a rule is told. It holds no game state, so a rule cannot see hidden information."""

    game: str
    player: int
    infostate: str
    actions: Mapping[int, str]  # the names of the legal actions, by id


# A rule should return (weight, distribution, rationale), or None if it has no opinion. Rules are
# written by users, so every answer is checked.
Rule = Callable[[Situation], object]


@dataclass(frozen=True)
class Opinion:
    """What one rule would play in an information state, and why."""

    rule: str
    weight: float  # its share among the rules that have an opinion
    distribution: dict[int, float]
    rationale: str


@dataclass(frozen=True)
class _Answer:
    """A rule's answer, once it has been checked."""

    rule: str
    logit: float  # the weight as the rule gave it, before the softmax over rules
    distribution: dict[int, float]
    rationale: str


@dataclass(frozen=True, eq=False)
class Blend:
    """One player's strategy, mixed with rules in each information state."""

    strategy: Strategy  # for `play`, it must have a method `play` as well
    rules: Sequence[Rule]
    share: float  # the strategy's; the rules have the rest
    game: str
    player: int

    def opinions(self, infostate: str, actions: dict[int, str]) -> list[Opinion]:
        """Ask every rule, and weigh those that answer by the softmax of their weights."""
        situation = Situation(self.game, self.player, infostate, MappingProxyType(actions))
        answers = []
        for rule in self.rules:
            answer = _ask(rule, situation)
            if answer is not None:
                answers.append(answer)
        if not answers:
            return []
        weights = softmax([answer.logit for answer in answers]).tolist()
        return [
            Opinion(answer.rule, weight, answer.distribution, answer.rationale)
            for answer, weight in zip(answers, weights, strict=True)
        ]

    def table(self, tree: InfostateTree) -> Floats:
        """Return the blended probability of each sequence's last action, with shape [S]."""
        table = self.strategy.table(tree).copy()
        for row, infostate in enumerate(tree.infostates):
            sequences = slice(tree.first[row], tree.first[row + 1])
            table[sequences] = self._blended(table[sequences], infostate, tree.names(row))
        return table

    def play(self, observations: Observations) -> Floats:
        """Return the blended action probabilities for each observation, with shape [n, A]."""
        assert isinstance(self.strategy, Playable), "the blended strategy has no method `play`"
        batch = np.array(self.strategy.play(observations), float)
        for probabilities, row in zip(batch, observations.rows.tolist(), strict=True):
            actions = observations.action_names(row)
            legal = list(actions)
            probabilities[legal] = self._blended(
                probabilities[legal], observations.key(row), actions
            )
        return batch

    def _blended(self, probabilities: Floats, infostate: str, actions: dict[int, str]) -> Floats:
        """Mix the rules into the strategy's probabilities of the legal actions.

        Where no rule has an opinion, the strategy plays alone.
        """
        opinions = self.opinions(infostate, actions)
        if not opinions:
            return probabilities
        by_rules = [
            sum(opinion.weight * opinion.distribution.get(action, 0.0) for opinion in opinions)
            for action in actions
        ]
        return self.share * probabilities + (1 - self.share) * np.array(by_rules)


def _ask(rule: Rule, situation: Situation) -> _Answer | None:
    """Call a rule. Whatever goes wrong becomes a message that names it and the situation."""
    name = getattr(rule, "__name__", type(rule).__name__)
    try:
        return _checked_answer(name, rule(situation), situation.actions)
    except Exception as error:
        where = f"player {situation.player}'s information state {situation.infostate!r}"
        raise InputError(f"the rule {name} fails in {where}: {describe_error(error)}") from error


def _checked_answer(rule: str, answer: object, actions: Mapping[int, str]) -> _Answer | None:
    """Return None if the rule has no opinion, and raise ValueError if its answer is malformed."""
    if answer is None:
        return None
    if not (isinstance(answer, tuple | list) and len(answer) == 3):
        raise ValueError("it should return (weight, distribution, rationale), or None")
    weight, distribution, rationale = answer
    if distribution is None:
        return None
    if not (isinstance(weight, numbers.Real) and math.isfinite(weight)):
        raise ValueError(f"its weight should be a finite number, not {weight!r}")
    if not (isinstance(rationale, str) and len(rationale) <= MAX_RATIONALE):
        raise ValueError(f"its rationale should be text of at most {MAX_RATIONALE} characters")
    return _Answer(rule, float(weight), _checked_distribution(distribution, actions), rationale)


def _checked_distribution(distribution: object, actions: Mapping[int, str]) -> dict[int, float]:
    """Normalize a distribution whose keys are action ids or names, and key it by id."""
    if not isinstance(distribution, Mapping):
        raise ValueError("its distribution should be a dictionary from actions to probabilities")
    by_id: dict[int, float] = {}
    for key, probability in distribution.items():
        matches = [action for action, name in actions.items() if key in (action, name)]
        if not (isinstance(probability, numbers.Real) and 0 <= float(probability) <= 1 + _ROUNDING):
            raise ValueError(f"{probability!r} is not a probability")
        # A rule may list an illegal action, as long as it gives it no probability.
        if probability and len(matches) != 1:
            raise ValueError(f"{key!r} is not one of the legal actions {dict(actions)}")
        for action in matches:
            by_id[action] = by_id.get(action, 0.0) + float(probability)
    total = sum(by_id.values())
    if not math.isclose(total, 1, abs_tol=_ROUNDING):
        raise ValueError(f"its probabilities sum to {total:g}")
    return {action: probability / total for action, probability in by_id.items()}
