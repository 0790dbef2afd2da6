"""A strategy blended with named rules: share x policy + (1 - share) x the rules."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy.special import softmax

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.game import InfostateTree
from psro_nfsp.games.errors import describe
from psro_nfsp.games.observations import Observations

MAX_RATIONALE = 120
_ROUNDING = 1e-3


@dataclass(frozen=True)
class Situation:
    """All that a rule is told, so that it cannot see hidden information."""

    game: str
    player: int
    infostate: str
    actions: Mapping[int, str]  # the legal ones' names, by id


Rule = Callable[[Situation], Any]


@dataclass(frozen=True)
class Opinion:
    rule: str
    weight: float  # its share among the rules that have an opinion
    distribution: dict[int, float]
    rationale: str


@dataclass(frozen=True, eq=False)
class Blend:
    strategy: Any  # anything with `table`, or in a live game with `play`
    rules: Sequence[Rule]
    share: float
    game: str
    player: int

    def opinions(self, infostate: str, actions: dict[int, str]) -> list[Opinion]:
        situation = Situation(self.game, self.player, infostate, MappingProxyType(actions))
        given = [answer for rule in self.rules if (answer := _ask(rule, situation))]
        weights = softmax([weight for _, weight, _, _ in given]).tolist() if given else []
        return [Opinion(n, w, d, r) for (n, _, d, r), w in zip(given, weights, strict=True)]

    def _blended(self, own: Floats, infostate: str, actions: dict[int, str]) -> Floats:
        """[legal actions] Where no rule has an opinion, the policy plays alone."""
        if not (opinions := self.opinions(infostate, actions)):
            return own
        ruled = [sum(o.weight * o.distribution.get(a, 0.0) for o in opinions) for a in actions]
        return self.share * own + (1 - self.share) * np.array(ruled)

    def table(self, seat: InfostateTree) -> Floats:
        table = self.strategy.table(seat).copy()
        for row, infostate in enumerate(seat.infostates):
            own = slice(seat.first[row], seat.first[row + 1])
            table[own] = self._blended(table[own], infostate, seat.names(row))
        return table

    def play(self, seen: Observations) -> Floats:
        played = np.array(self.strategy.play(seen), float)
        for own, row in zip(played, seen.rows.tolist(), strict=True):
            actions = seen.action_names(row)
            own[list(actions)] = self._blended(own[list(actions)], seen.key(row), actions)
        return played


def _ask(rule: Rule, situation: Situation) -> tuple[str, float, dict[int, float], str] | None:
    name = getattr(rule, "__name__", type(rule).__name__)
    try:
        answer = rule(situation)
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
        return name, float(weight), _by_id(distribution, situation.actions), rationale
    except Exception as error:
        where = f"player {situation.player}'s information state {situation.infostate!r}"
        raise InputError(f"the rule {name} fails in {where}: {describe(error)}") from error


def _by_id(distribution: Any, actions: Mapping[int, str]) -> dict[int, float]:
    if not isinstance(distribution, Mapping):
        raise ValueError("its distribution should be a dictionary from actions to probabilities")
    found: dict[int, float] = {}
    for action, probability in distribution.items():
        ids = [known for known, name in actions.items() if action in (known, name)]
        if not (isinstance(probability, numbers.Real) and 0 <= float(probability) <= 1 + _ROUNDING):
            raise ValueError(f"{probability!r} is not a probability")
        if probability and len(ids) != 1:
            raise ValueError(f"{action!r} is not one of the legal actions {dict(actions)}")
        found |= {known: found.get(known, 0.0) + float(probability) for known in ids}
    if not math.isclose(total := sum(found.values()), 1, abs_tol=_ROUNDING):
        raise ValueError(f"its probabilities sum to {total:g}")
    return {action: probability / total for action, probability in found.items()}
