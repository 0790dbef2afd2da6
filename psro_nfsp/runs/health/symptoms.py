"""Warnings that a policy has collapsed, or has not moved. Each is given once."""

import logging

from psro_nfsp.runs.health.policy_probe import Play

logger = logging.getLogger(__name__)

_COLLAPSED_ENTROPY = 0.02  # of uniform play's
_COLLAPSED_FREQUENCY = 0.95  # of one action, or else the entropy is ten times lower still
_UNMOVED = 0.002
_LEAST_DECISIONS = 100  # that must show a symptom, without a break
_LEAST_ITERATIONS = 20  # before a policy is expected to have moved


class Symptoms:
    def __init__(self, is_resumed: bool) -> None:
        self.is_resumed = is_resumed  # if so, the policy may have settled long ago
        self.decisions = {"collapsed": 0, "unmoved": 0}
        self.reported: set[str] = set()

    def look_at(
        self, play: Play, iterations: int, distance_from_first: float, is_near_equilibrium: bool
    ) -> None:
        """A pure or a still policy is no fault if an exact figure shows that it is good."""
        most_frequent = play.action_frequencies.max()
        least_entropy = _COLLAPSED_ENTROPY * (1 if most_frequent > _COLLAPSED_FREQUENCY else 0.1)
        is_collapsed = play.entropy < least_entropy * play.uniform_entropy
        is_unmoved = distance_from_first < _UNMOVED and not self.is_resumed
        is_suspect = iterations >= _LEAST_ITERATIONS and not is_near_equilibrium
        if self._is_news("collapsed", is_collapsed and is_suspect, play):
            logger.warning(
                "the policy may have collapsed: it has almost no entropy left, and takes action %d "
                "in %.0f%% of its choices. If the game needs mixed play, try more entropy or a "
                "lower learning rate",
                play.action_frequencies.argmax(),
                100 * most_frequent,
            )
        if self._is_news("unmoved", is_unmoved and is_suspect, play):
            logger.warning(
                "the policy has not moved in %s iterations. Check that the game's returns differ "
                "between episodes, and that the learning rate is not too low",
                f"{iterations:,}",
            )

    def _is_news(self, symptom: str, is_present: bool, play: Play) -> bool:
        self.decisions[symptom] = self.decisions[symptom] + play.decisions if is_present else 0
        if self.decisions[symptom] < _LEAST_DECISIONS or symptom in self.reported:
            return False
        self.reported.add(symptom)
        return True
