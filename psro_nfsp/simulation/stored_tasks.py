"""Rollout tasks of training, in a form that can be stored, played again and written out."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import Seed
from psro_nfsp.games.compiled.tree import HistoryTree
from psro_nfsp.games.game import Game
from psro_nfsp.games.simulation import CHANCE
from psro_nfsp.policies.behaviour import BehaviourPolicy, Grid, TabularBehaviour
from psro_nfsp.policies.files.serialization import strategy_from_state, strategy_to_state
from psro_nfsp.policies.files.upgrade import upgrade_strategy
from psro_nfsp.policies.modules.module_class import ModuleClass
from psro_nfsp.simulation.batched_rollouts import RolloutTask, play_task, replay
from psro_nfsp.simulation.episodes import Episodes
from psro_nfsp.simulation.tabular_rollouts import play_tables
from psro_nfsp.simulation.trajectories import Trajectories

Batch = TypeVar("Batch", Trajectories, Episodes)


class StoredTask(ABC, Generic[Batch]):
    """All that decides a batch of episodes, apart from the game."""

    @abstractmethod
    def play(self, game: Game) -> Batch:
        """The batch that a worker gave for this task."""

    @abstractmethod
    def state(self) -> State: ...

    def describe(self, game: Game, batch: Batch, count: int) -> list[State]:
        """Write out `count` episodes of the task's batch, or all if it has fewer.

        They are evenly spaced, because a batch is sorted by the members that played.
        """
        count = min(count, len(batch))
        episodes = np.arange(count) * len(batch) // count
        return [
            {
                "episode": episode,
                "members": batch.members[:, episode].tolist(),
                "steps": steps,
                "returns": batch.returns[:, episode].tolist(),
            }
            for episode, steps in zip(
                episodes.tolist(), self._steps(game, batch, episodes), strict=True
            )
        ]

    @abstractmethod
    def _steps(self, game: Game, batch: Batch, episodes: Ints) -> list[list[State]]:
        """The decisions of each of these episodes, in the order of play."""


@dataclass(frozen=True)
class SteppedTask(StoredTask[Trajectories]):
    """A task of `play_task`."""

    behaviours: list[BehaviourPolicy]  # with only the members that the task drew, in order
    task: RolloutTask  # in which the members have the numbers that they had in the run

    @classmethod
    def of(cls, behaviours: Sequence[BehaviourPolicy], task: RolloutTask) -> "SteppedTask":
        kept = []
        for behaviour, drawn in zip(behaviours, task.members, strict=True):
            members = [behaviour.members[number] for number in np.unique(drawn).tolist()]
            kept.append(BehaviourPolicy(members, epsilon=behaviour.epsilon))
        return cls(kept, task)

    def play(self, game: Game) -> Trajectories:
        members = self.task.members
        among_kept = np.array([np.unique(drawn, return_inverse=True)[1] for drawn in members])
        batch = play_task(game, self.behaviours, RolloutTask(among_kept, self.task.seed))
        return replace(batch, members=members)

    def _steps(self, game: Game, batch: Trajectories, episodes: Ints) -> list[list[State]]:
        columns = batch.steps
        steps: dict[int, list[State]] = {episode: [] for episode in episodes.tolist()}
        for simulation, player, moving, rows in replay(game, batch, self.task.seed):
            observations = simulation.observe(moving, player)
            for position in np.flatnonzero(np.isin(moving, episodes)):
                row = rows[position]
                infostate = observations.key(int(observations.rows[position]))
                step = _step(player, infostate, columns["action"][row], columns["probability"][row])
                steps[int(moving[position])].append(step)
        return list(steps.values())

    def state(self) -> State:
        behaviours = [
            {"members": [_member_state(each) for each in own.members], "epsilon": own.epsilon}
            for own in self.behaviours
        ]
        return {
            "kind": "stepped",
            "behaviours": behaviours,
            "members": self.task.members,
            "seed": _seed_state(self.task.seed),
        }


@dataclass(frozen=True)
class TabularTask(StoredTask[Episodes]):
    """A task of `play_tables`."""

    behaviours: Sequence[TabularBehaviour]
    count: int
    seed: Seed

    def play(self, game: Game) -> Episodes:
        compiled = game.require_table_play("playing tables")
        # The kernel would read past the end of a table that is too short.
        for behaviour, tree in zip(self.behaviours, compiled.trees, strict=True):
            if behaviour.tables.shape != (len(behaviour.weights), tree.num_sequences):
                raise InputError("a saved task's tables do not fit the game")
        return play_tables(compiled, self.behaviours, self.count, np.random.default_rng(self.seed))

    def _steps(self, game: Game, batch: Episodes, episodes: Ints) -> list[list[State]]:
        compiled = game.require_table_play("playing tables")
        histories = compiled.histories
        all_steps = []
        paths = _paths_to(histories, batch.terminals[episodes])
        for episode, path in zip(episodes, paths, strict=True):
            steps = []
            for node, child in path:
                player = int(histories.player[node])
                if player == CHANCE:
                    continue
                tree = compiled.trees[player]
                sequence = histories.index[node] + child - histories.first_child[node]
                infostate = tree.infostates[tree.infostate_of[sequence]]
                table = self.behaviours[player].tables[batch.members[player, episode]]
                steps.append(_step(player, infostate, tree.actions[sequence], table[sequence]))
            all_steps.append(steps)
        return all_steps

    def state(self) -> State:
        behaviours = [{"tables": own.tables, "weights": own.weights} for own in self.behaviours]
        return {
            "kind": "tabular",
            "behaviours": behaviours,
            "count": self.count,
            "seed": _seed_state(self.seed),
        }


def task_from_state(state: State, named: ModuleClass | None) -> StoredTask[Any]:
    """A network of a user's class can be read only if the user has `named` that class."""
    seed = Seed(state["seed"]["entropy"], spawn_key=state["seed"]["spawn_key"])
    if state["kind"] == "tabular":
        tabular = [TabularBehaviour(**saved) for saved in state["behaviours"]]
        return TabularTask(tabular, state["count"], seed)

    behaviours = []
    for saved in state["behaviours"]:
        members = [_member_from_state(member, named) for member in saved["members"]]
        behaviours.append(BehaviourPolicy(members, epsilon=saved["epsilon"]))
    return SteppedTask(behaviours, RolloutTask(state["members"], seed))


def _step(player: int, infostate: str, action: int, probability: float) -> State:
    return {
        "player": player,
        "infostate": infostate,
        "action": int(action),
        "probability": float(probability),
    }


def _paths_to(histories: HistoryTree, terminals: Ints) -> list[list[tuple[int, int]]]:
    """For each terminal history, the pairs of a node and its child that lead there."""
    [leaves] = (histories.num_children == 0).nonzero()
    leaf_of_terminal = leaves[np.argsort(histories.index[leaves])]
    [inner] = histories.num_children.nonzero()
    inner = inner[np.argsort(histories.first_child[inner])]
    # Every node but the root is a child, and each node's children have consecutive numbers.
    parent_of = np.append(-1, np.repeat(inner, histories.num_children[inner]))

    paths = []
    for node in leaf_of_terminal[terminals].tolist():
        path = []
        while node:
            parent = int(parent_of[node])
            path.append((parent, node))
            node = parent
        paths.append(path[::-1])
    return paths


def _member_state(member: Any) -> State:
    if isinstance(member, Grid):
        return {"kind": "grid", "probabilities": member.probabilities}
    return strategy_to_state(member)


def _member_from_state(state: State, named: ModuleClass | None) -> Any:
    if state["kind"] == "grid":
        return Grid(state["probabilities"])
    return strategy_from_state(upgrade_strategy(state), named)


def _seed_state(seed: Seed) -> State:
    return {"entropy": seed.entropy, "spawn_key": [int(step) for step in seed.spawn_key]}
