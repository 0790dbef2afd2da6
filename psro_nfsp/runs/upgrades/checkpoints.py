"""Bringing a checkpoint up to date as it is read, so that all other code sees only current ones.

Format 1 gained entries from release to release, so a checkpoint may lack any of the later ones.
Format 2 has them all, and also holds the networks as their learners hand them over. Its
actor-critics all lie in shards, each of which has whole networks and optimisers of its own.
"""

import math
from collections.abc import Callable, Iterator

from psro_nfsp.common.archive import State
from psro_nfsp.common.settings import dotted


def upgrade_checkpoint(checkpoint: State, version: int, read_shard: Callable[[int], State]) -> None:
    """Change a checkpoint that was stored in this format into a current one."""
    if version < 2:
        _complete_logs(checkpoint)
        _complete_algorithm(checkpoint["algorithm"])
        _drop_unused_schedule(checkpoint)
        checkpoint["network_class"] = checkpoint["config"].get("network", "mlp")
        checkpoint["networks"] = _networks_by_learner(checkpoint["algorithm"])
        _move_actor_critics_to_shards(checkpoint, read_shard)


def _complete_logs(checkpoint: State) -> None:
    checkpoint.setdefault("events", {})
    checkpoint.setdefault("log", None)
    checkpoint.setdefault("training_log", None)

    evaluation = checkpoint["evaluation"]
    evaluation |= {"cce_gap": None, "ce_gap": None}
    if evaluation["method"] == "approximate":
        evaluation |= {"found_by": None, "by_method": None}
        evaluation.setdefault("side_episodes", evaluation["measured_episodes"])
        evaluation.setdefault("curve", [])
        evaluation.setdefault("still_rising", False)

    if "costs" not in checkpoint:  # such a run counted no CPU time, and nothing at all on Ray
        last_row = checkpoint["rows"][-1]
        forward_passes = checkpoint.pop("forward_passes", math.nan)
        checkpoint["costs"] = {
            "forward_passes": forward_passes if "cost/forward_passes" in last_row else math.nan,
            "cpu_seconds": math.nan,
            "peak_megabytes": last_row.get("cost/peak_megabytes", 0.0),
        }


def _complete_algorithm(algorithm: State) -> None:
    algorithm.setdefault("cuts", [0, 0])
    algorithm.setdefault("head_start", 0)
    algorithm.setdefault("shards", 0)

    if "populations" in algorithm:
        algorithm.setdefault("converged", False)
        algorithm.setdefault("payoff_resamples", [])
        algorithm.setdefault("payoffs_age", 0)
        for population in algorithm["populations"]:
            population.setdefault("found_in", [None] * len(population["networks"]))

    for learner in algorithm["learners"]:
        _complete_learner(learner)


def _drop_unused_schedule(checkpoint: State) -> None:
    """Format 1 stored a pipeline's schedule with every variant of PSRO."""
    if _num_teams(checkpoint) == 1:
        checkpoint["algorithm"].pop("pipeline", None)


def _num_teams(checkpoint: State) -> int:
    levels: int = dotted(checkpoint["config"]).get("psro.pipeline.levels", 1)
    return levels


def _move_actor_critics_to_shards(checkpoint: State, read_shard: Callable[[int], State]) -> None:
    """Format 1 had the networks in one learner or parameter server, and only memories in shards."""
    algorithm = checkpoint["algorithm"]
    learners, num_shards = algorithm["learners"], algorithm["shards"]
    algorithm["shards"] = []
    if not any("scale" in learner for learner in learners):
        return

    num_teams = _num_teams(checkpoint)
    team_size = len(learners) // num_teams
    shards_per_team = num_shards // num_teams
    algorithm["learners"] = []
    for team in range(num_teams):
        of_team = learners[team * team_size : (team + 1) * team_size]
        if not num_shards:
            algorithm["shards"].append({"learners": of_team})
        for number in range(team * shards_per_team, (team + 1) * shards_per_team):
            memories = iter(read_shard(number)["memories"])
            own = [_with_memories(learner, memories) for learner in of_team]
            algorithm["shards"].append({"learners": own})


def _with_memories(server: State, memories: Iterator[State]) -> State:
    learner = server | {"scale": next(memories)}
    del learner["earlier_networks"]
    if "average" in server:
        learner["average"] = server["average"] | {"reservoir": next(memories)}
    return learner


def _complete_learner(learner: State) -> None:
    """Format 1 does not name a learner's class, so its entries have to tell."""
    has_minibatch_dqn_and_average = "target" in learner.get("dqn", {})
    if has_minibatch_dqn_and_average:
        learner.setdefault("unlearned_decisions", 0)
    if "mixing" in learner:
        learner.setdefault("memory", None)
    for batch in learner.get("waiting", []):
        batch.setdefault("cut", 0)
    for _role, trainer in _trainers(learner):
        trainer.setdefault("head_start", 0)
        trainer.setdefault("preconditioners", [])


def _trainers(state: State) -> Iterator[tuple[str, State]]:
    """Each trainer's state within a learner's, and its key there, which is its network's role."""
    for oracle in state.get("oracles", []):
        yield from _trainers(oracle)
    for key, part in state.items():
        if isinstance(part, dict) and "moments" in part:
            yield key, part
        elif isinstance(part, dict):
            yield from _trainers(part)


def _networks_by_learner(algorithm: State) -> list[State]:
    """The learners come team after team, and only an algorithm with populations has several."""
    learners = algorithm["learners"]
    num_players = len(algorithm["populations"]) if "populations" in algorithm else len(learners)
    return [_networks(learner, number % num_players) for number, learner in enumerate(learners)]


def _networks(learner: State, player: int) -> State:
    """`player` is the learner's own, unless it is an actor-critic that serves them all."""
    if "oracles" in learner:
        learner = learner["oracles"][0]  # a second oracle would be the opponent's
    is_actor_critic = "scale" in learner
    is_pooled = "pool" in learner.get("dqn", {})
    num_served = len(learner["scale"]["overall"]["means"]) if is_actor_critic else 1
    return {
        role: {
            "players": list(range(num_served)) if num_served > 1 else [player],
            "parameters": trainer.get("running_mean", trainer["parameters"]),
            "age": trainer["head_start"] + trainer["updates"],
            "can_imitate": role in ("policy", "actor") and not is_pooled,
            "has_player_inputs": is_actor_critic,
        }
        for role, trainer in _trainers(learner)
    }
