"""Putting a `Game` together from a compiled tree, or from a game's OpenSpiel form."""

import math

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.batched.comparison import compare_with_openspiel
from psro_nfsp.games.batched.rules import has_users_rules
from psro_nfsp.games.batched.simulator import BatchedSimulator
from psro_nfsp.games.compiled.simulator import CompiledSimulator
from psro_nfsp.games.compiled.solver import CompiledSolver
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.families import own_parts
from psro_nfsp.games.game import MAX_EPISODES_PER_TASK, Game
from psro_nfsp.games.infostate_reader import tensor_shape
from psro_nfsp.games.inputs import shape_of_inputs
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.live.simulator import LiveSimulator
from psro_nfsp.games.loader import environment_of
from psro_nfsp.games.solver import ExactSolver
from psro_nfsp.games.walked.solver import WalkedSolver

_MAX_NUMBERS_PER_TASK = 10_000_000  # inputs and legal actions; this is part of what a seed gives
_ENVIRONMENTS_PER_TASK = 64  # PettingZoo's are slow to step and large, so tasks are small
_FAR_FROM_ZERO = 20  # half ranges of the returns
_CONSTANT_SUMS = pyspiel.GameType.Utility.ZERO_SUM, pyspiel.GameType.Utility.CONSTANT_SUM


def compiled_game(tree: CompiledTree) -> Game:
    """The game that is both simulated and solved on this tree."""
    offsets, bound = _offsets_and_bound(
        tree.returns.min(axis=1), tree.returns.max(axis=1), tree.layout.payoff_bound
    )
    return Game(
        CompiledSimulator(tree),
        tree.encoder,
        CompiledSolver(tree),
        name=tree.name,
        num_players=tree.num_players,
        num_actions=tree.num_actions,
        num_inputs=tree.num_inputs,
        input_shape=tree.input_shape,
        input_bytes=tree.num_inputs / 8,
        payoff_bound=bound,
        payoff_offsets=offsets,
        has_blank_tensors=_has_blank_tensors(tree),
        is_two_player_constant_sum=tree.is_constant_sum and tree.num_players == 2,
        episodes_per_task=MAX_EPISODES_PER_TASK,
        cut_off=tree.cut_off,
    )


def live_game(playable: PlayableGame, tree: CompiledTree | None = None, obstacle: str = "") -> Game:
    """The game that is stepped in OpenSpiel. Give its `tree`, or the `obstacle` to compiling it."""
    game = playable.openspiel
    probe = playable.probe
    num_inputs = playable.num_inputs
    has_binary_inputs = probe.has_binary_tensors and playable.encoder.keeps_binary
    with game_errors(f"cannot play game {playable.name!r}"):
        input_shape = shape_of_inputs(tensor_shape(game, playable.reader), num_inputs)

    declared_bound = max(abs(game.min_utility()), abs(game.max_utility()))
    declares_payoffs = math.isfinite(declared_bound)  # a PettingZoo environment does not
    if tree:
        is_constant_sum = tree.is_constant_sum
    elif declares_payoffs:
        is_constant_sum = game.get_type().utility in _CONSTANT_SUMS
    else:
        is_constant_sum = probe.seems_constant_sum

    lowest, highest = np.array(probe.lowest_returns), np.array(probe.highest_returns)
    largest_return = float(max(abs(lowest).max(), abs(highest).max()))
    offsets, bound = _offsets_and_bound(
        lowest, highest, (declared_bound if declares_payoffs else largest_return) or 1.0
    )

    numbers_per_episode = probe.mean_decisions * (num_inputs + playable.num_actions)
    most_episodes = _ENVIRONMENTS_PER_TASK if environment_of(game) else MAX_EPISODES_PER_TASK
    episodes_that_fit = _MAX_NUMBERS_PER_TASK / max(numbers_per_episode, 1)

    return Game(
        LiveSimulator(playable),
        playable.encoder,
        _best_solver(playable, tree),
        name=playable.name,
        num_players=playable.num_players,
        num_actions=playable.num_actions,
        num_inputs=num_inputs,
        input_shape=input_shape,
        input_bytes=num_inputs / 8 if has_binary_inputs else 2 * num_inputs,
        payoff_bound=bound,
        payoff_offsets=offsets,
        has_blank_tensors=probe.has_blank_tensors,
        is_two_player_constant_sum=is_constant_sum and playable.num_players == 2,
        episodes_per_task=int(np.clip(episodes_that_fit, 1, most_episodes)),
        cut_off=playable.cut_off,
        is_replayable=playable.is_replayable,
        obstacle=obstacle,
    )


def _offsets_and_bound(
    lowest: Floats, highest: Floats, bound: float
) -> tuple[tuple[float, ...] | None, float]:
    """From each player's range of returns [P]. A network could not tell 1e6 from 1e6 + 1."""
    middles = lowest / 2 + highest / 2
    half_range = float((highest - lowest).max() / 2)
    if half_range > 0 and abs(middles).max() > _FAR_FROM_ZERO * half_range:
        return tuple(middles.tolist()), half_range
    return None, bound


def _has_blank_tensors(tree: CompiledTree) -> bool:
    with_tensors = [own for own in tree.trees if own.has_tensors and own.features.size]
    with_choice = [own for own in with_tensors if own.num_infostates > 1]
    return bool(with_choice) and all((own.features == own.features[0]).all() for own in with_choice)


def _best_solver(playable: PlayableGame, tree: CompiledTree | None) -> ExactSolver:
    if tree:
        return CompiledSolver(tree)
    return own_parts(playable.name, playable.openspiel).solver or WalkedSolver(playable)


def batched_simulator(playable: PlayableGame) -> BatchedSimulator | None:
    """One on the rules of the game's family or else, once they are checked, on the user's own."""
    name = playable.name
    if make_rules := own_parts(name, playable.openspiel).make_rules:
        return BatchedSimulator(playable, make_rules)
    if not has_users_rules(playable.openspiel):
        return None
    simulator = BatchedSimulator(playable, make_rules=None)
    with game_errors(f"cannot play the batched rules of {name!r}"):
        compare_with_openspiel(name, simulator.rules, playable.openspiel, playable.reader)
    return simulator
