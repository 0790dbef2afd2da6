"""The actor-critic as a role, and the driver's way of training one for every player."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Generic, TypeVar

import numpy as np

from psro_nfsp.algorithms.base import Learner
from psro_nfsp.algorithms.config import ActorCriticSection
from psro_nfsp.algorithms.context import Context
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Bools
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.futures import gather
from psro_nfsp.distributed.rollouts import Rollouts, RolloutWorker
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.trajectories import Trajectories


@dataclass(frozen=True)
class Report:
    """What a learner tells the driver about one of its players."""

    networks: dict[str, Network]  # those that play in the next round, by role
    losses: dict[str, float]  # the latest, by role
    entropy_bonus: float


class ActorCriticLearner(Learner):
    """An actor-critic for some of the players, and the episodes that it will learn from next."""

    def __init__(self, spec: PolicySpec, config: ActorCriticSection, seed: Seed) -> None:
        self.spec = spec
        self.config = config
        self.reset(seed)

    def reset(self, seed: Seed) -> None:
        """Start with new networks, and without episodes."""
        # Imported here, so that only a learner's own process loads torch.
        from psro_nfsp.learning.actor_critic import ActorCritic

        rng = np.random.default_rng(seed)
        self.actor_critic = ActorCritic(self.spec, self.config.actor_critic, rng)
        self.waiting: Sequence[Trajectories] = []

    def observe(self, batches: Sequence[Trajectories]) -> int:
        """Keep the episodes for the next call of `learn`, and return their number of decisions."""
        self.waiting = list(batches)
        return sum(batch.decisions for batch in self.waiting)

    def learn(self, seed: Seed) -> list[Report]:
        self.actor_critic.improve(self.waiting, [self.usable(batch) for batch in self.waiting])
        self.waiting = []
        return self.reports()

    def usable(self, batch: Trajectories) -> Bools:
        """[P, E] The episodes in which each player met the opponents that it should respond to."""
        return np.ones(batch.members.shape, bool)

    def reports(self) -> list[Report]:
        learner = self.actor_critic
        return [
            Report({"actor": network}, {"critic": learner.critic_loss}, learner.entropy_bonus)
            for network in learner.actor.latest_networks()
        ]

    def running_means(self) -> list[Network]:
        return self.actor_critic.actor.mean_networks()

    def state(self) -> State:
        return self.actor_critic.state() | {"waiting": [asdict(batch) for batch in self.waiting]}

    def restore(self, state: State) -> None:
        self.actor_critic.restore(state)
        self.waiting = [Trajectories(**batch) for batch in state["waiting"]]


Role = TypeVar("Role", bound=ActorCriticLearner)
Section = TypeVar("Section", bound=ActorCriticSection)


class ActorCritics(Generic[Role]):
    """One learner whose networks serve all players, or else one learner for each player."""

    reports: list[Report]  # [P] the latest

    def __init__(
        self,
        context: Context,
        role: Callable[[PolicySpec, Section, Seed], Role],
        config: Section,
        seed: Seed,
    ) -> None:
        self.context = context
        self.learners = []
        for number, players in enumerate(config.players_by_learner(context.game.num_players)):
            spec = PolicySpec.of(context.game, players, context.device)
            own_seed = derive_seed(seed, number)
            self.learners.append(context.placement.start_learner(role, spec, config, own_seed))

    def play_and_learn(
        self, rollouts: Rollouts, behaviours: Sequence[BehaviourPolicy], count: int, seed: Seed
    ) -> None:
        """One round: play new episodes, and meanwhile learn from those of the round before.

        `play` does not wait for the workers, so that they and the learners are busy at once.
        """
        context = self.context
        with context.phase("rollouts"):
            batches = rollouts.play(behaviours, count, derive_seed(seed, "rollouts"))
        with context.phase("learning"):
            reports = [
                learner.submit(ActorCriticLearner.learn, derive_seed(seed, "learning", number))
                for number, learner in enumerate(self.learners)
            ]
            counts = [each.submit(ActorCriticLearner.observe, batches) for each in self.learners]
            self.reports = _by_player(gather(reports))
        with context.phase("rollouts"):
            context.count(count, decisions=gather(counts)[0])  # all learners count the same

    def reset(self, seed: Seed) -> None:
        gather(
            learner.submit(ActorCriticLearner.reset, derive_seed(seed, number))
            for number, learner in enumerate(self.learners)
        )

    def fetch_reports(self) -> None:
        futures = [learner.submit(ActorCriticLearner.reports) for learner in self.learners]
        self.reports = _by_player(gather(futures))

    def networks(self, role: str) -> list[Network]:
        """[P] Each player's latest network of this role."""
        return [report.networks[role] for report in self.reports]

    def running_means(self) -> list[Network]:
        """[P] The running mean of each player's actor."""
        futures = [learner.submit(ActorCriticLearner.running_means) for learner in self.learners]
        return _by_player(gather(futures))

    def metrics(self) -> dict[str, float]:
        metrics = {"actor_critic/entropy_bonus": self.reports[0].entropy_bonus}
        for player, report in enumerate(self.reports):
            metrics |= {f"loss/{role}_{player}": loss for role, loss in report.losses.items()}
        return metrics


def start_actor_critics(
    context: Context, role: Callable[[PolicySpec, Section, Seed], Role], config: Section
) -> tuple[ActorCritics[Role], Rollouts]:
    """Start a run whose only actors are the actor-critics and their rollout workers."""
    game = context.game
    num_learners = len(config.players_by_learner(game.num_players))
    tasks = math.ceil(config.episodes_per_iteration / game.episodes_per_task)
    context.placement.reserve(num_learners, [RolloutWorker], parallel_tasks=tasks)
    actor_critics = ActorCritics(context, role, config, context.seed_for("networks"))
    rollouts = Rollouts(context.placement, game)
    actor_critics.fetch_reports()
    return actor_critics, rollouts


Item = TypeVar("Item")


def _by_player(by_learner: list[list[Item]]) -> list[Item]:
    return [item for items in by_learner for item in items]
