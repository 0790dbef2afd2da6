"""The benchmarks of the batched simulator and of exact evaluation in large games."""

import timeit
from collections.abc import Iterator

import numpy as np

from psro_nfsp.benchmarks import peers
from psro_nfsp.benchmarks.networks import near_uniform_behaviours, near_uniform_network
from psro_nfsp.benchmarks.timers import Comparison, best_seconds
from psro_nfsp.common.arrays import Floats, single_threaded
from psro_nfsp.common.costs import ForwardPasses
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.common.threads import run_in_threads, usable_cores
from psro_nfsp.evaluation.api import evaluate
from psro_nfsp.games.assembly import live_game
from psro_nfsp.games.factory import fastest_form
from psro_nfsp.games.game import Game
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.objects import load_game
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks, sample_actions, turns
from psro_nfsp.simulation.columns import unpack

_GAME = "phantom_ttt"
_POKER = "flop_holdem"
_POKER_IN_OPENSPIEL = (
    "universal_poker(betting=limit,numPlayers=2,numRounds=2,blind=50 100,raiseSize=100 100,"
    "firstPlayer=1 2,maxRaises=3 3,numSuits=4,numRanks=13,numHoleCards=2,numBoardCards=0 3)"
)
_PASS_SIZES = 64, 128, 256, 512, 1_024  # rows; the bare forward passes use the quickest of these
_ROWS_PER_THREAD_TASK = 1 << 16


def simulator() -> Iterator[Comparison]:
    yield _against_pyspiel("Phantom Tic-Tac-Toe", _GAME, _GAME)


def poker_simulator() -> Iterator[Comparison]:
    """The baselines are OpenSpiel's own poker in C++, and ours one state at a time."""
    yield _against_pyspiel("flop hold'em", _POKER, _POKER_IN_OPENSPIEL)
    yield _against_pyspiel("flop hold'em", _POKER, _POKER)


def _against_pyspiel(title: str, name: str, name_of_baseline: str) -> Comparison:
    """Time the batched simulator against a Python loop over OpenSpiel's states.

    Both play uniformly at random, and write the tensor of each decision.
    """
    game = _batched_game(name)
    openspiel_game = load_game(name_of_baseline)
    episodes = game.episodes_per_task

    def play_ours() -> int:
        return _random_decisions(game, episodes)

    def play_theirs() -> int:
        return peers.pyspiel_decisions(openspiel_game, episodes)

    our_seconds, their_seconds = best_seconds(play_ours, play_theirs)
    return Comparison(
        work=f"batched {title}, one core",
        baseline=f"pyspiel loop reading the tensors of {openspiel_game.get_type().short_name}",
        unit="decisions/s",
        ours=play_ours() / our_seconds,
        theirs=play_theirs() / their_seconds,
    )


def rollouts() -> Iterator[Comparison]:
    """Time a rollout task against nothing but the forward passes of its network."""
    game = _batched_game(_GAME)
    network = near_uniform_network(game)
    behaviours = near_uniform_behaviours(game)
    [task] = rollout_tasks(game, behaviours, game.episodes_per_task, derive_seed(0))
    decisions = play_task(game, behaviours, task).decisions
    inputs = _quickest_batch(game, network)

    with single_threaded():
        our_seconds, their_seconds = best_seconds(
            lambda: play_task(game, behaviours, task),
            lambda: _forward_passes(network, inputs, decisions),
        )
    yield Comparison(
        work="batched rollouts with a [128, 128] network, one core",
        baseline="its forward passes alone",
        unit="decisions/s",
        ours=decisions / our_seconds,
        theirs=decisions / their_seconds,
    )


def poker_evaluation(name: str = _POKER) -> Iterator[Comparison]:
    """Time one exact evaluation over ranges against the network's plain forward passes.

    Those are of one row for each information state, and are estimated from a sample.
    """
    game = _batched_game(name)
    network = near_uniform_network(game)
    inputs = _quickest_batch(game, network)
    rows_before = ForwardPasses.in_all_threads()
    our_seconds = timeit.timeit(lambda: evaluate(Policy(game, [network, network])), number=1)
    rows = ForwardPasses.in_all_threads() - rows_before

    task_sizes = [_ROWS_PER_THREAD_TASK] * 8 * usable_cores()
    [sample_seconds] = best_seconds(
        lambda: run_in_threads(lambda size: _forward_passes(network, inputs, size), task_sizes)
    )
    yield Comparison(
        work=f"exact exploitability of a [128, 128] network, {name}",
        baseline="its plain forward passes alone",
        unit="s",
        ours=our_seconds,
        theirs=sample_seconds * rows / sum(task_sizes),
        note=f"{rows:,} rows, threads: {usable_cores()}",
    )


def exact_evaluation(name: str = _GAME) -> Iterator[Comparison]:
    """Time the exact evaluation of a network against the forward passes that it makes."""
    game = _batched_game(name)
    network = near_uniform_network(game)
    policy = Policy(game, [network, network])
    inputs = _quickest_batch(game, network)
    building_seconds = timeit.timeit(game.payoff_operator, number=1)

    rows_before = ForwardPasses.in_all_threads()
    evaluate(policy)
    rows = ForwardPasses.in_all_threads() - rows_before
    task_sizes = [
        min(_ROWS_PER_THREAD_TASK, rows - start) for start in range(0, rows, _ROWS_PER_THREAD_TASK)
    ]

    our_seconds, their_seconds = best_seconds(
        lambda: evaluate(policy),
        lambda: run_in_threads(lambda size: _forward_passes(network, inputs, size), task_sizes),
    )
    yield Comparison(
        work=f"exact exploitability of a [128, 128] network, {name}",
        baseline="its forward passes alone",
        unit="s",
        ours=our_seconds,
        theirs=their_seconds,
        note=f"{rows:,} rows, threads: {usable_cores()}; "
        f"building the trees, once in a process, took {building_seconds:.1f} s more",
    )


def _batched_game(name: str) -> Game:
    """The game with its family's own rules and solver, even if it could be compiled."""
    return fastest_form(live_game(PlayableGame(name)))


def _random_decisions(game: Game, episodes: int) -> int:
    """Play uniformly at random in the game's simulation, and return the number of decisions."""
    decisions = 0
    with game.start_episodes(episodes) as simulation:
        for player, movers, draws in turns(game, simulation, np.random.default_rng(0)):
            legal = simulation.observe(movers, player).legal
            simulation.apply_actions(
                movers, player, sample_actions(legal.astype(np.float32), draws)
            )
            decisions += len(movers)
    return decisions


def _forward_passes(network: Network, inputs: Floats, rows: int) -> None:
    """Pass `rows` rows through the network, by using the same `inputs` again and again."""
    for start in range(0, rows, len(inputs)):
        network.outputs(inputs[: rows - start])


@single_threaded()
def _quickest_batch(game: Game, network: Network) -> Floats:
    """Inputs from real play, as many as make the network's forward pass quickest for each row."""
    behaviours = near_uniform_behaviours(game)
    [task] = rollout_tasks(game, behaviours, game.episodes_per_task, derive_seed(0))
    inputs = unpack(play_task(game, behaviours, task).steps["inputs"], game.num_inputs)

    def seconds_per_row(batch: Floats) -> float:
        return min(timeit.repeat(lambda: network.outputs(batch), number=5, repeat=20)) / len(batch)

    return min((inputs[:size] for size in _PASS_SIZES), key=seconds_per_row)
