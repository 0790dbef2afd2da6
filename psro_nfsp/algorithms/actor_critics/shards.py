"""The driver's side of an actor-critic that one shard or many train.

Each shard plays and learns alone, and every `sync_every` rounds they all go on from the mean of
their weights. The driver makes one call for all the rounds up to a meeting, or fewer if it needs
the policy before then. Where the calls end changes no result.
"""

from collections.abc import Callable, Sequence

from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner
from psro_nfsp.algorithms.actor_critics.meeting import Consensus, Contribution
from psro_nfsp.algorithms.actor_critics.shard import Assignment, Round, Shard
from psro_nfsp.algorithms.config import ActorCriticSection
from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import Seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.distributed.futures import Finished, Future, Results, gather
from psro_nfsp.distributed.locality import share_out
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.distributed.task_sample import TaskSample
from psro_nfsp.distributed.team import Team
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.policies.networks.network import Network

_FAN_IN = 8  # no shard adds up more contributions than this


class Shards:
    consensus: Consensus  # after the latest call, once `refresh` has been called
    _episodes: int  # in the rounds that have begun
    _sample: TaskSample | None  # that wants one of their tasks

    def __init__(
        self,
        context: Context,
        kind: type[ActorCriticLearner],
        config: ActorCriticSection,
        seed: Seed,
    ) -> None:
        """The placement must have reserved room for them."""
        self.context = context
        game = context.game
        groups = config.players_by_learner(game.num_players)
        specs = [context.policy_spec(players) for players in groups]
        members = [
            context.placement.start_learner(Shard, game.for_workers(), kind, specs, config, seed)
            for _ in range(context.shards)
        ]
        self.team: Team[Shard, Contribution, Consensus] = Team(
            context.placement, members, self._meet
        )

    def __len__(self) -> int:
        return len(self.team.members)

    def begin(self, rounds: Sequence[Round], first_round: int, rollouts: Rollouts) -> None:
        """Give out rounds that have no meeting between them, without waiting for them.

        `first_round` counts all the rounds before these.
        """
        meets_first = first_round % self.context.sync_every == 0
        assignment = Assignment(rounds, len(self), self.consensus.weights if meets_first else None)
        stored = self.context.placement.put(assignment).as_argument()
        self._episodes = sum(round_.episodes for round_ in rounds)
        logging_shard, log_seed = self._choose_logging_shard(assignment, rollouts)
        workers_by_shard = share_out(rollouts.workers, self.team.members)

        def train(number: int) -> tuple[Future[Contribution], Future[State]]:
            workers = [worker for worker in workers_by_shard[number] if not worker.has_ended]
            sample = TaskSample(log_seed) if number == logging_shard else None
            shard = self.team.members[number]
            return shard.submit_with_state(Shard.train, stored, number, workers, sample)

        self.team.begin(train)

    def finish(self) -> None:
        """Wait for the rounds that have begun, and count their episodes."""
        self.consensus = self.team.finish()
        tally = self.consensus.tally
        self.context.count(self._episodes, tally.decisions)
        if self.context.counts_cuts:
            self.context.cuts += tally.cuts
        if self._sample and tally.logged:
            task, batch = tally.logged
            self._sample.keep(task, Finished(batch))

    def _choose_logging_shard(
        self, assignment: Assignment, rollouts: Rollouts
    ) -> tuple[int | None, Seed]:
        """The shard, if any, that keeps one of its tasks for the log of training episodes."""
        self._sample = rollouts.sample
        chosen = None
        if self._sample:
            for number in range(len(self)):
                episodes = sum(assignment.share_of(number, each) for each in assignment.rounds)
                if episodes and self._sample.wants(episodes):
                    chosen = number
        return chosen, self.context.seed_for("logged task")

    def _meet(self, parts: Results[Contribution]) -> Future[Consensus]:
        """Add up the contributions in a tree. Different shards do the sums of each level."""
        members = self.team.members
        adders = iter(reversed(members))
        while len(parts) > _FAN_IN:
            groups = [parts[first : first + _FAN_IN] for first in range(0, len(parts), _FAN_IN)]
            parts = Results(next(adders).submit(Shard.add_up, group) for group in groups)
        return members[0].submit(Shard.conclude, parts)

    def networks(self, role: str) -> list[Network]:
        """[P] Each player's latest network of this role."""
        return [networks[role] for networks in self.consensus.playing]

    # Starting anew, from another run, or from a checkpoint.

    def refresh(self) -> None:
        """Find the consensus of shards that have just started, or been loaded or restored."""
        self._meet_after(Shard.contribute)

    def reset(self, seed: Seed) -> None:
        """Start with new networks."""
        self._meet_after(Shard.reset, seed)

    def start_from(self, actors: Sequence[Network]) -> None:
        """Give each learner's actor these weights."""
        self._meet_after(Shard.start_from, actors)

    def _meet_after(self, method: Callable[..., Contribution], *args: object) -> None:
        self.team.begin(lambda number: self.team.members[number].submit_with_state(method, *args))
        self.consensus = self.team.finish()

    def hand_over(self) -> list[Networks]:
        return self.consensus.handed_over

    def load(self, networks_by_learner: Sequence[Networks]) -> list[KeptByRole]:
        stored = self.context.placement.put(networks_by_learner).as_argument()
        kept = gather(member.submit(Shard.load, stored) for member in self.team.members)
        self.team.back_up()
        self.refresh()
        return kept[0]

    def states(self) -> list[Future[State]]:
        return self.team.states

    def restore(self, states: Sequence[Future[State]]) -> None:
        self.team.restore(states)
        self.refresh()


def split_at_meetings(rounds: range, sync_every: int) -> list[range]:
    """Cut a stretch of rounds, numbered from the run's start, before each meeting."""
    starts = [rounds.start, *(number for number in rounds[1:] if number % sync_every == 0)]
    return [range(*ends) for ends in zip(starts, [*starts[1:], rounds.stop], strict=True)]
