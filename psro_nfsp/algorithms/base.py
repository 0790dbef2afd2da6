"""What every algorithm offers, so that budgets, evaluation and checkpoints are written once."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import gather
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


@dataclass(frozen=True)
class MetaGame:
    """The game among populations of policies, as a run logs it."""

    payoffs: PayoffTable  # empty if the meta-solver needs none
    strategies: list[Floats]  # [P][K_p] the meta-strategies
    is_simulated: bool  # only simulated payoffs have standard errors


class Algorithm(ABC):
    """A training loop. Only `iterate` and `policy` have to be written."""

    learners: Sequence[Actor[Learner]] = ()
    shards: Sequence[Actor[Learner]] = ()  # checkpoints fetch their states one at a time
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

    def advance(self) -> None:
        """Run the next iteration and count it. A run calls this, and not `iterate`."""
        context = self.context
        if self.rollouts and context.counts_cuts:
            with self.rollouts.counting_cuts() as counts:
                self.iterate()
            context.cuts = sum(gather(counts), start=context.cuts)
        else:
            self.iterate()
        context.iteration += 1

    def adopt(self, policy: Policy, imitation_episodes: int) -> str | None:
        """Before the first iteration, take this policy as the result so far, and say in what form.

        Return None if the algorithm has no way to. Any network that has to imitate the policy may
        use `imitation_episodes` for each player.
        """
        return None

    def next_episodes(self) -> int:
        """The most episodes that the next iteration can sample."""
        return 0

    def metrics(self) -> dict[str, float]:
        """The algorithm's own columns of metrics.csv. TensorBoard shows each "group/name"."""
        return {}

    def state(self) -> State:
        """Everything that `restore` needs to go on exactly. Subclasses add their own entries."""
        learner_states = gather(learner.submit(Learner.state) for learner in self.learners)
        # These stay futures, as together they may not fit in the driver.
        shard_states = [shard.submit(Learner.state) for shard in self.shards]
        return self.context.state() | {"learners": learner_states, "shards": shard_states}

    def restore(self, state: State) -> None:
        """Restore the counters and the learners. Subclasses then fetch their reports again."""
        self.context.restore(state)
        pairs = zip(self.learners, state["learners"], strict=True)
        gather(learner.submit(Learner.restore, saved) for learner, saved in pairs)
        for shard, future in zip(self.shards, state["shards"], strict=True):
            shard.submit(Learner.restore, future.as_argument()).result()

    def networks(self) -> list[Networks]:
        """Each learner's networks."""
        return gather(learner.submit(Learner.networks) for learner in self.learners)

    def load(self, networks_by_learner: Sequence[Networks]) -> list[KeptByRole]:
        """Let each learner go on from these networks, and return what it has kept of them."""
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
