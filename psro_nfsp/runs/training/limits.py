"""The limits at which a run stops: its iterations, its episodes and its samples."""

import math

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.errors import InputError
from psro_nfsp.runs.configuration.config import RunConfig


class Limits:
    """Episodes are known before an iteration, but the decisions in them only after it.

    So a run stops before an iteration that is expected to pass its samples. If one passes them all
    the same, the run goes back and ends without it.
    """

    def __init__(self, config: RunConfig) -> None:
        self.config = config
        self.last_iteration = config.iterations or math.inf

    def are_reached(self, algorithm: Algorithm) -> bool:
        config = self.config
        context = algorithm.context
        if context.iteration >= self.last_iteration:
            return True
        next_episodes = algorithm.next_episodes()
        if config.episodes and context.episodes + next_episodes > config.episodes:
            return True
        if config.samples and context.episodes:
            expected_samples = next_episodes * context.samples / context.episodes
            return context.samples + expected_samples > config.samples
        return False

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
