"""Stepping many games at once, with one forward pass for each network in each step.

The live and the compiled form of a game give the same batch for the same seed.
"""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, single_threaded
from psro_nfsp.common.seeds import Seed
from psro_nfsp.games.compiled.game import CHANCE
from psro_nfsp.games.limits import MAX_DEPTH, too_long
from psro_nfsp.games.live import Game
from psro_nfsp.games.simulator import TERMINAL, States, started
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.simulation.trajectories import Columns, Trajectories, joined, pack


@single_threaded()
def step_games(
    game: Game, sides: Sequence[BehaviourPolicy], members: Ints, seed: Seed
) -> Trajectories:
    """Play one episode for each column of `members` [P, E]."""
    with started(game, members.shape[1]) as states:
        return _play(game, states, sides, members, seed)


def _play(
    game: Game, states: States, sides: Sequence[BehaviourPolicy], members: Ints, seed: Seed
) -> Trajectories:
    rng = np.random.default_rng(seed)
    playing = np.arange(members.shape[1])
    steps = [_decide(states, 0, sides[0], playing[:0], members[0, :0], np.zeros(0))]  # the dtypes
    for _ in range(MAX_DEPTH + 1):
        movers = states.movers(playing)
        playing, movers = playing[movers != TERMINAL], movers[movers != TERMINAL]
        if not len(playing):
            returns = states.returns()
            return Trajectories(_in_order(steps, returns), returns, members)
        draws = rng.random(len(playing))
        for mover in np.unique(movers).tolist():
            games, own = playing[movers == mover], draws[movers == mover]
            if mover == CHANCE:
                states.roll(games, own)
            else:
                steps += [_decide(states, mover, sides[mover], games, members[mover, games], own)]
    raise too_long(game.name)


def _decide(
    states: States, player: int, side: BehaviourPolicy, games: Ints, members: Ints, draws: Floats
) -> Columns:
    seen = states.observe(games, player)
    meant, epsilons = side.probabilities(seen, members)
    played = meant
    if side.epsilon:
        played = (1 - epsilons) * meant + epsilons * seen.legal / seen.legal.sum(1, keepdims=True)
    cumulative = played.cumsum(axis=1)
    actions = (cumulative <= draws[:, None] * cumulative[:, -1:]).sum(axis=1)
    taken = np.arange(len(games)), actions
    columns = {
        "episode": games.astype(np.int32),
        "player": np.full(len(games), player, np.int8),
        "inputs": pack(seen.inputs),
        "legal": pack(seen.legal),
        "action": actions.astype(np.int32),
        "probability": played[taken].astype(np.float32),
        "explored": meant[taken] == 0,
        "earned": states.earned(games, player),
    }
    states.move(games, player, actions)
    return columns


def _in_order(steps: list[Columns], returns: Floats) -> Columns:
    """Join the steps, and turn each seat's running total into rewards that sum to its return."""
    columns = joined(steps)
    owner = columns["episode"] * len(returns) + columns["player"]
    order = np.argsort(owner, kind="stable")
    columns = {name: column[order] for name, column in columns.items()}
    last, earned = np.diff(owner[order], append=-1) != 0, columns.pop("earned")
    after = np.where(last, returns[columns["player"], columns["episode"]], np.roll(earned, -1))
    before = np.where(np.roll(last, 1), 0, earned)
    return columns | {"reward": after - before, "last": last}
