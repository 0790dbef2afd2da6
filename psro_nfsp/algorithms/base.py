"""What every algorithm offers, so that budgets, evaluation and checkpoints are written once."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import Future, gather
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.equilibrium.payoff_table import PayoffTable
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy, TrainingRecord
from psro_nfsp.policies.strategy import Strategy
from psro_nfsp.policies.tables.growing_table import GrowingTable


class Learner(ABC):
    """An actor that holds state, such as networks and memories, which checkpoints save.

    On Ray the arrays that it receives are read-only, so it must copy any that it changes in place.
    """

    @abstractmethod
    def state(self) -> State: ...

    @abstractmethod
    def restore(self, state: State) -> None: ...

    def networks(self) -> Networks:
        """The networks that it trains, by role. Another run can start from them."""
        return {}

    def load(self, networks: Networks) -> KeptByRole:
        """Go on from these networks, as far as their roles and their layers' shapes fit.

        Copies such as a target network or a running mean follow. Memories stay as they are.
        """
        return {}


class ShardedLearners(Protocol):
    """Learners of which each shard holds a copy. Their states stay out of the driver."""

    def __len__(self) -> int:
        """The number of shards."""

    def states(self) -> list[Future[State]]: ...

    def restore(self, states: Sequence[Future[State]]) -> None: ...

    def hand_over(self) -> list[Networks]: ...

    def load(self, networks_by_learner: Sequence[Networks]) -> list[KeptByRole]: ...


@dataclass(frozen=True)
class MetaGame:
    """The game among populations of policies, as a run logs it."""

    payoffs: PayoffTable  # empty if the meta-solver needs none
    strategies: list[Floats]  # [P][K_p] the meta-strategies
    is_simulated: bool  # only simulated payoffs have standard errors


class Algorithm(ABC):
    """A training loop. Only `iterate` and `policy` have to be written."""

    learners: Sequence[Actor[Learner]] = ()
    teams: Sequence[ShardedLearners] = ()  # an algorithm has these instead, if it can be sharded
    rollouts: Rollouts | None = None  # if there are any, approximate evaluation gets workers too
    converged = False  # set this to end the run, if more iterations would change nothing

    def __init__(self, context: Context) -> None:
        self.context = context

    @abstractmethod
    def iterate(self) -> None:
        """Do the work of one iteration, and report all sampled episodes to `context.count`."""

    @abstractmethod
    def policy(self) -> Policy:
        """The result so far, which the run evaluates and saves."""

    def iterate_many(self, count: int) -> None:
        """Do the next `count` iterations, which are no more than `upcoming_episodes` lists."""
        self.iterate()

    def advance(self, count: int = 1) -> None:
        """Run the next iterations and count them. A run calls this, and not `iterate`."""
        context = self.context
        if self.rollouts and context.counts_cuts:
            with self.rollouts.counting_cuts() as counts:
                self.iterate_many(count)
            context.cuts = sum(gather(counts), start=context.cuts)
        else:
            self.iterate_many(count)
        context.iteration += count

    def adopt(self, policy: Policy, imitation_episodes: int) -> str | None:
        """Before the first iteration, take this policy as the result so far, and say in what form.

        Return None if the algorithm has no way to. Any network that has to imitate the policy may
        use `imitation_episodes` for each player.
        """
        return None

    def next_episodes(self) -> int:
        """The most episodes that the next iteration can sample."""
        return 0

    def upcoming_episodes(self) -> list[int]:
        """The same for each of the iterations that `iterate_many` can do at once."""
        return [self.next_episodes()]

    def metrics(self) -> dict[str, float]:
        """The algorithm's own columns of metrics.csv. TensorBoard shows each "group/name"."""
        return {}

    def state(self) -> State:
        """Everything that `restore` needs to go on exactly. Subclasses add their own entries."""
        learner_states = gather(learner.submit(Learner.state) for learner in self.learners)
        shard_states = [state for team in self.teams for state in team.states()]
        return self.context.state() | {"learners": learner_states, "shards": shard_states}

    def restore(self, state: State) -> None:
        """Restore the counters and the learners. Subclasses then fetch their reports again."""
        self.context.restore(state)
        pairs = zip(self.learners, state["learners"], strict=True)
        gather(learner.submit(Learner.restore, saved) for learner, saved in pairs)
        shard_states = iter(state["shards"])
        for team in self.teams:
            team.restore([next(shard_states) for _ in range(len(team))])

    def networks(self) -> list[Networks]:
        """Each learner's networks."""
        if self.teams:
            return [networks for team in self.teams for networks in team.hand_over()]
        return gather(learner.submit(Learner.networks) for learner in self.learners)

    def load(self, networks_by_learner: Sequence[Networks]) -> list[KeptByRole]:
        """Let each learner go on from these networks, and return what it has kept of them."""
        if self.teams:
            offers = iter(networks_by_learner)
            by_team = [team.load([next(offers) for _ in team.hand_over()]) for team in self.teams]
            return [kept for of_team in by_team for kept in of_team]
        pairs = zip(self.learners, networks_by_learner, strict=True)
        kept = gather(learner.submit(Learner.load, networks) for learner, networks in pairs)
        self.restore(self.state())  # which is when a loop fetches its learners' reports again
        return kept

    def tables(self) -> list[Floats]:
        """The policy's tables, for exact evaluation. Override this if there is a quicker way."""
        return self.policy().tables()

    def player_strategies(self) -> list[Strategy]:
        """The policy's strategies, for exact evaluation in a game that is too large for tables."""
        return self.policy().strategies

    def behaviours(self) -> list[BehaviourPolicy]:
        """The policy as it plays in rollouts, for approximate evaluation."""
        return self.policy().behaviours()

    def joint_policy(self) -> Policy | None:
        """The policy, if its players share a draw, so that it is more than their strategies."""
        return None

    def training_record(self) -> TrainingRecord:
        """What is saved with the policy, so that `init_from` can go on from it."""
        return TrainingRecord(self.context.iteration)

    def side_policies(self) -> dict[str, Policy]:
        """Other policies whose exploitability is logged too, by the prefix of their metrics."""
        return {}

    def meta_game(self) -> MetaGame | None:
        """The payoff table and the meta-strategies, if the algorithm keeps populations."""
        return None


class TabularRegretAlgorithm(Algorithm):
    """An algorithm that keeps tables of regrets, and so can start from a blueprint."""

    @abstractmethod
    def start_from(
        self, strategies: list[GrowingTable], regrets: list[GrowingTable], iterations: int
    ) -> None:
        """Go on as if that many iterations had given these average strategies and regrets."""
