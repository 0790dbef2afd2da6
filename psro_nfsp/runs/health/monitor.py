"""Taking a run's readings as often as its share of the time allows."""

import contextlib
import time
from collections.abc import Iterator, Mapping

import numpy as np

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.evaluation.matches import in_one_game
from psro_nfsp.games.game import Game
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.health.policy_probe import condensed, probe_play
from psro_nfsp.runs.health.symptoms import Symptoms
from psro_nfsp.runs.logs.metrics import Row
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks

HEALTH_GROUPS = (
    "actions/",
    "gradient/",
    "policy/",
    "progress/",
    "versus/",
)  # not the algorithm's own

_LEAST_GAP = 0.1  # seconds between two readings of one kind
_GAP_SHARE = 0.004  # of the time so far, so that a long run has a few thousand points
_MOST_SEATS = 6  # that one reading tries
_MOST_ACTIONS = 16  # whose frequencies are curves of their own


class _Pace:
    """Spaces some work so that it takes a share of the time, and sizes its episodes to suit."""

    def __init__(self, share: float, seconds_of_play: float = 0.0) -> None:
        self.share = share
        self.seconds_of_play = seconds_of_play
        self.episodes = 2
        self.started = time.monotonic()
        self.due = self.started + _LEAST_GAP

    @property
    def is_due(self) -> bool:
        return self.share > 0 and time.monotonic() >= self.due

    @contextlib.contextmanager
    def working(self) -> Iterator[None]:
        start = time.monotonic()
        yield
        now = time.monotonic()
        gap = max(
            (now - start) / (self.share or 1.0), _GAP_SHARE * (now - self.started), _LEAST_GAP
        )
        self.due = now + gap

    @contextlib.contextmanager
    def playing(self) -> Iterator[int]:
        start = time.monotonic()
        yield self.episodes
        wanted = max(self.seconds_of_play, self.share * _GAP_SHARE * (start - self.started))
        factor = min(wanted / (time.monotonic() - start), 8)
        self.episodes = int(np.clip(self.episodes * factor, self.episodes, 10_000))


class HealthMonitor:
    """The learners' readings are nearly free. The others need episodes, and so are rarer."""

    def __init__(
        self, config: RunConfig, algorithm: Algorithm, opponents: Mapping[str, Policy]
    ) -> None:
        self.algorithm = algorithm
        self.context = algorithm.context
        self.game = self.context.game
        self.opponents = opponents
        self.meets_its_past = config.method != "exact" and self.game.num_players > 1
        self.symptoms = Symptoms(is_resumed=self.context.iteration > 0)

        share = config.health.share
        has_matches = self.meets_its_past or bool(opponents)
        self.learner_pace = _Pace(share / 5)
        self.play_pace = _Pace(share * (2 if has_matches else 4) / 5, seconds_of_play=0.01)
        self.match_pace = _Pace(share * 2 / 5 if has_matches else 0.0, seconds_of_play=0.05)

        self.first_iteration = self.context.iteration  # of this command
        self.first = self._behaviours() if share else []
        self.previous = self.first
        # Snapshots are kept at doubling iterations, and the one before the latest is played.
        self.kept = [(self.context.iteration, self.first)] * 2
        self.counted = time.monotonic(), self.context.episodes, self.context.samples

    @property
    def is_due(self) -> bool:
        return self.learner_pace.is_due or self.play_pace.is_due or self.match_pace.is_due

    def read(self, is_last: bool, is_near_equilibrium: bool) -> tuple[Row, np.ndarray | None]:
        """The scalars that are due by their tags, and perhaps the frequencies of the actions."""
        readings: Row = {}
        frequencies = None
        if self.learner_pace.is_due or is_last:
            with self.learner_pace.working():
                readings |= self._learners() | self._throughput()
        if self.play_pace.is_due or (is_last and self.play_pace.share):
            with self.play_pace.working():
                of_play, frequencies = self._play(is_near_equilibrium)
                readings |= of_play
        if self.match_pace.is_due or (is_last and self.match_pace.share):
            with self.match_pace.working():
                readings |= self._matches()
        return readings, frequencies

    def _learners(self) -> Row:
        readings = self.algorithm.metrics()
        for number, networks in enumerate(self.algorithm.networks()):
            for role, network in networks.items():
                readings[f"gradient/{role}_{number}"] = network.gradient_norm
        return readings

    def _throughput(self) -> Row:
        now = time.monotonic(), self.context.episodes, self.context.samples
        seconds, episodes, samples = np.subtract(now, self.counted)
        self.counted = now
        if not episodes:
            return {}
        return {
            "progress/episodes_per_second": episodes / seconds,
            "progress/decisions_per_second": samples / seconds,
        }

    def _behaviours(self) -> list[BehaviourPolicy]:
        if self.game.plays_tables:
            return Policy.from_tables(self.game, self.algorithm.tables()).behaviours()
        return [condensed(behaviour) for behaviour in self.algorithm.behaviours()]

    def _play(self, is_near_equilibrium: bool) -> tuple[Row, np.ndarray | None]:
        behaviours = self._behaviours()
        with self.play_pace.playing() as episodes:
            seed = self.context.seed_for("health")
            play = probe_play(self.game, behaviours, [self.previous, self.first], episodes, seed)
        self.previous = behaviours
        if play is None:
            return {}, None
        from_previous, from_first = play.distances
        iterations = self.context.iteration - self.first_iteration
        self.symptoms.look_at(play, iterations, from_first, is_near_equilibrium)
        readings = {
            "policy/entropy": play.entropy,
            "policy/entropy_of_uniform": play.uniform_entropy,
            "policy/movement": from_previous,
            "policy/distance_from_first": from_first,
            "policy/episode_length": play.episode_length,
        }
        if self.game.num_actions <= _MOST_ACTIONS:
            readings |= {
                f"actions/{action}": each for action, each in enumerate(play.action_frequencies)
            }
        return readings, play.action_frequencies

    def _matches(self) -> Row:
        """The policy's mean return over the seats, with an opponent in all the others."""
        behaviours = self._behaviours()
        if self.context.iteration >= 2 * self.kept[-1][0]:
            self.kept = [self.kept[-1], (self.context.iteration, behaviours)]
        pairings = {}  # the game, the policy and its opponent, by the opponent's name
        if self.meets_its_past:
            pairings["first_snapshot"] = self.game, behaviours, self.first
            pairings["earlier_snapshot"] = self.game, behaviours, self.kept[0][1]
        for label, opponent in self.opponents.items():  # a bot may need another simulator
            (own, other), _ = in_one_game(
                [self.algorithm.policy(), opponent], prefers_sampling=True
            )
            pairings[label] = own.game, own.behaviours(), other.behaviours()
        seed = self.context.seed_for("versus")
        with self.match_pace.playing() as episodes:
            return {
                f"versus/{label}": _mean_return(*pairing, episodes, seed)
                for label, pairing in pairings.items()
            }


def _mean_return(
    game: Game, own: list[BehaviourPolicy], others: list[BehaviourPolicy], episodes: int, seed: Seed
) -> float:
    returns = []
    seats = np.random.default_rng(seed).permutation(game.num_players)
    for seat in seats[:_MOST_SEATS].tolist():
        seated = [*others[:seat], own[seat], *others[seat + 1 :]]
        for task in rollout_tasks(game, seated, episodes, derive_seed(seed, seat)):
            returns.append(play_task(game, seated, task).returns[seat])
    return float(np.concatenate(returns).mean())
