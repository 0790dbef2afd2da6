"""The limits at which a run stops: its iterations, its episodes and its samples."""

import math
from itertools import accumulate

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.errors import InputError
from psro_nfsp.distributed.context import Context
from psro_nfsp.runs.configuration.config import RunConfig

_SAMPLES_MARGIN = 2.0  # for episodes that are longer than the mean so far


class Limits:
    """Episodes are known before an iteration, but the decisions in them only after it.

    So a run stops before an iteration that is expected to pass its samples. If one passes them all
    the same, the run goes back and ends without it.
    """

    def __init__(self, config: RunConfig) -> None:
        self.config = config
        self.last_iteration = config.iterations or math.inf

    def are_reached(self, algorithm: Algorithm) -> bool:
        return not self._fit(algorithm.context, 1, algorithm.next_episodes())

    def safe_iterations(self, algorithm: Algorithm) -> int:
        """How many of the iterations that the algorithm can do at once would surely be allowed.

        Near its end a run goes one at a time, so it stops where it would if it always did.
        """
        context = algorithm.context
        if self.config.samples and not context.episodes:
            return 1
        count = 1
        for number, episodes in enumerate(accumulate(algorithm.upcoming_episodes()), start=1):
            if self._fit(context, number, episodes, margin=_SAMPLES_MARGIN):
                count = number
        return count

    def _fit(self, context: Context, iterations: int, episodes: int, margin: float = 1.0) -> bool:
        """Whether this many more iterations, with these episodes in all, are within the limits."""
        config = self.config
        if context.iteration + iterations > self.last_iteration:
            return False
        if config.episodes and context.episodes + episodes > config.episodes:
            return False
        if config.samples and context.episodes:
            expected_samples = episodes * context.samples / context.episodes
            return context.samples + margin * expected_samples <= config.samples
        return True

    def check_samples(self, algorithm: Algorithm) -> None:
        """Raise TooManySamplesError if the iteration that has just ended must be undone."""
        context = algorithm.context
        if self.config.samples and context.samples > self.config.samples:
            if context.iteration == 1:
                raise InputError(
                    f"samples is {self.config.samples:,}, "
                    f"but the first iteration alone took {context.samples:,}"
                )
            self.last_iteration = context.iteration - 1
            raise TooManySamplesError


class TooManySamplesError(Exception):
    """The latest iteration took the run past its samples."""
