"""Estimating the number of a game's histories by sequential Monte Carlo.

The tree is descended level by level with a fixed number of particles, which are a uniform sample
of the level's histories. Their mean number of children says by how much the next level is wider.
Like Knuth's estimate from single episodes this is unbiased, but it varies far less, because a
particle that ends is replaced by a sibling of one that goes on. The sample is also stratified, as
in Chen's heuristic sampling, by a guess at which histories have subtrees of the same shape.
"""

import math
import random
import statistics
from dataclasses import dataclass
from typing import NamedTuple

import pyspiel

_NUM_REPLICATES = 12  # independent descents, whose spread gives the standard error
_FIRST_PARTICLES = 32
_PARTICLE_GROWTH = 4  # from one round of replicates to the next
_CONVINCING_STANDARD_ERRORS = 5
_CEILING_FACTOR = 10  # a descent stops once it has found this many times the limit


@dataclass(frozen=True)
class SizeEstimate:
    histories: float
    standard_error: float
    lower_bound: float  # the game is all but certain to have this many histories
    is_too_deep: bool = False  # if so, the numbers cover only the levels up to the greatest depth


class _Move(NamedTuple):
    state: pyspiel.State
    action: int
    # Moves are of one kind if the players' decisions are the same, whatever chance has dealt.
    # This holds the number of alternatives, the action, and the kind of the move before.
    kind: tuple[int, int, int]


@dataclass(frozen=True)
class _Descent:
    histories: float
    steps: int  # moves made
    sampled_levels: int  # those with more histories than particles
    is_too_deep: bool


def estimate_histories(
    game: pyspiel.Game, *, limit: int, max_depth: int, max_steps: int
) -> SizeEstimate:
    """Estimate the number of histories well enough to compare it with `limit`, if possible.

    While the answer is in doubt, the estimate is repeated with more particles, unless that would
    take more than `max_steps` moves. It is capped at ten times the limit, so a huge game takes
    only a few levels. No state is made that is more than `max_depth` moves deep. The result is
    the same on every call.
    """
    ceiling = _CEILING_FACTOR * limit
    if _every_episode_reaches(game, ceiling, max_depth):
        return SizeEstimate(ceiling, 0.0, lower_bound=ceiling / 2)

    rng = random.Random(0)
    num_particles = _FIRST_PARTICLES
    while True:
        descents = []
        for _ in range(_NUM_REPLICATES):
            descent = _descend(game, num_particles, ceiling, max_depth, rng)
            if descent.is_too_deep:
                return SizeEstimate(descent.histories, math.inf, 0.0, is_too_deep=True)
            if descent.sampled_levels == 0:  # it has counted every history
                return SizeEstimate(descent.histories, 0.0, descent.histories)
            descents.append(descent)

        estimate = _combine(descents, num_particles)
        upper_bound = estimate.histories + _CONVINCING_STANDARD_ERRORS * estimate.standard_error
        is_in_doubt = estimate.lower_bound <= limit < upper_bound
        next_steps = _PARTICLE_GROWTH * sum(descent.steps for descent in descents)
        if not is_in_doubt or next_steps > max_steps:
            return estimate
        num_particles *= _PARTICLE_GROWTH


def _every_episode_reaches(game: pyspiel.Game, ceiling: int, max_depth: int) -> bool:
    """Whether descents with one particle all reach the ceiling, as they do in a huge game.

    These clone no state. That matters, because OpenSpiel's Morpion Solitaire crashes on clones.
    """
    rng = random.Random(0)
    descents = (_descend(game, 1, ceiling, max_depth, rng) for _ in range(_NUM_REPLICATES))
    return all(descent.histories == ceiling for descent in descents)


def _combine(descents: list[_Descent], num_particles: int) -> SizeEstimate:
    sizes = [descent.histories for descent in descents]
    mean = statistics.fmean(sizes)
    # In a nearly regular tree all descents may agree, because all have missed its rare exceptions.
    # On each level those can make up about one particle's share.
    sampled_levels = max(descent.sampled_levels for descent in descents)
    unseen_share = math.sqrt(sampled_levels) / (num_particles * len(sizes))
    standard_error = max(statistics.stdev(sizes) / math.sqrt(len(sizes)), mean * unseen_share)
    # By Markov's inequality, a descent gives twice the true size at most half of the time. That
    # all of them do is convincingly rare, however widely they are spread.
    lower_bound = max(mean - _CONVINCING_STANDARD_ERRORS * standard_error, min(sizes) / 2)
    return SizeEstimate(mean, standard_error, lower_bound)


def _descend(
    game: pyspiel.Game, num_particles: int, ceiling: int, max_depth: int, rng: random.Random
) -> _Descent:
    particles = [game.new_initial_state()]
    kinds = [0]  # of the move that led to each particle, numbered anew on each level
    weight = 1.0  # how many of the level's histories each particle stands for
    histories = 1.0
    depth = 0
    steps = 0
    sampled_levels = 0
    while True:
        moves = _list_moves(particles, kinds)
        histories += weight * len(moves)
        if not moves or histories >= ceiling:
            return _Descent(min(histories, ceiling), steps, sampled_levels, is_too_deep=False)
        if depth == max_depth:
            return _Descent(histories, steps, sampled_levels, is_too_deep=True)

        if len(moves) > num_particles:
            weight *= len(moves) / num_particles
            moves = _sample(moves, num_particles, rng)
            sampled_levels += 1
        particles = _make_moves(moves)
        numbers = {kind: k for k, kind in enumerate(sorted({move.kind for move in moves}))}
        kinds = [numbers[move.kind] for move in moves]
        steps += len(moves)
        depth += 1


def _list_moves(states: list[pyspiel.State], kinds: list[int]) -> list[_Move]:
    moves = []
    for state, kind in zip(states, kinds, strict=True):
        actions = state.legal_actions()
        is_chance = state.is_chance_node()
        for action in actions:
            moves.append(_Move(state, action, (len(actions), -1 if is_chance else action, kind)))
    return moves


def _sample(moves: list[_Move], count: int, rng: random.Random) -> list[_Move]:
    """Draw `count` moves, evenly spaced when they are sorted by kind, and keep their order."""
    # Each kind is shuffled, so that the even spacing cannot fall into step with the game's rules.
    by_kind = list(range(len(moves)))
    rng.shuffle(by_kind)
    by_kind.sort(key=lambda position: moves[position].kind)
    offset = rng.randrange(len(moves))
    chosen = [by_kind[(k * len(moves) + offset) // count] for k in range(count)]
    return [moves[position] for position in sorted(chosen)]


def _make_moves(moves: list[_Move]) -> list[pyspiel.State]:
    """Return the state after each move. The moves from one state must be consecutive.

    A state itself becomes its last child, because cloning is most of a Python game's cost.
    """
    children = []
    for position, (state, action, _) in enumerate(moves, start=1):
        if position < len(moves) and moves[position].state is state:
            children.append(state.child(action))
        else:
            state.apply_action(action)
            children.append(state)
    return children
