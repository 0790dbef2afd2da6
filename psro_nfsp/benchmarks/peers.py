"""Other libraries, set up as their own examples set them up.

`python -m psro_nfsp.benchmarks.peers ALGORITHM TARGET` trains one of them to a target
exploitability in a fresh process. It prints the seconds spent evaluating, which `bench` takes off
the peer's time. Libraries are imported where they are used, so a peer is timed with only its own.
"""

import contextlib
import importlib
import io
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple
from unittest import mock

import pyspiel

if TYPE_CHECKING:
    import LiteEFG
    from open_spiel.python.policy import TabularPolicy

# The optional modules that OpenSpiel's NFSP and PSRO import.
NFSP_NEEDS = "tree"
PSRO_NEEDS = "cvxpy"

# The settings of OpenSpiel's PyTorch example for Leduc poker.
_NFSP_HIDDEN = [128]
_NFSP_BATCH_SIZE = 128
_NFSP_LEARNING_RATE = 0.01
_NFSP_STEPS_PER_UPDATE = 64
_NFSP_STEPS_PER_TARGET_UPDATE = 19_200
_NFSP_MEMORY = 200_000
_NFSP_RESERVOIR = 2_000_000
_NFSP_ANTICIPATORY = 0.1
_NFSP_EPSILON = 0.06  # at the start; it falls too slowly to matter in these benchmarks

_NFSP_EVALUATE_EVERY = 5_000  # episodes


def _liteefg(game_name: str, solver: str) -> tuple["LiteEFG.OpenSpielEnv", Any]:
    """Return a game converted for LiteEFG, and the graph of one of LiteEFG's solvers on it."""
    import LiteEFG

    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict(os.environ, HOME=home),  # where it writes the converted game
        contextlib.redirect_stdout(io.StringIO()),
    ):
        environment = LiteEFG.OpenSpielEnv(pyspiel.load_game(game_name), traverse_type="Enumerate")
        graph = importlib.import_module(f"LiteEFG.baselines.{solver}").graph()
        environment.set_graph(graph)
    return environment, graph


def liteefg_exploitability(game_name: str) -> Callable[[], float]:
    """Return a function that computes the exploitability of uniform play with LiteEFG."""
    environment, graph = _liteefg(game_name, solver="CFR")

    def exploitability() -> float:
        nash_conv = sum(environment.exploitability(graph.current_strategy()))
        return nash_conv / 2

    return exploitability


def liteefg_cfr_plus(game_name: str) -> Callable[[], None]:
    """Return a function that runs one iteration of LiteEFG's CFR+ and updates the average."""
    environment, graph = _liteefg(game_name, solver="CFRplus")

    def iterate() -> None:
        graph.update_graph(environment)
        environment.update_strategy(graph.current_strategy(), update_best=False)

    return iterate


def openspiel_exploitability(game_name: str) -> Callable[[], float]:
    """Return a function that computes the exploitability of uniform play with OpenSpiel's C++."""
    game = pyspiel.load_game(game_name)
    policy = pyspiel.UniformRandomPolicy(game)
    return lambda: float(pyspiel.exploitability(game, policy))


def pyspiel_rollouts(game: pyspiel.Game, episodes: int) -> None:
    """Play uniformly at random, and do nothing else.

    Leduc's chance outcomes are uniform too, so chance nodes need no case of their own.
    """
    for _ in range(episodes):
        state = game.new_initial_state()
        while not state.is_terminal():
            state.apply_action(random.choice(state.legal_actions()))
        state.returns()


def pyspiel_decisions(game: pyspiel.Game, episodes: int) -> int:
    """Play uniformly at random, as chance does too, and return the number of decisions.

    Each decision reads the tensor that a network would need.
    """
    has_chance = game.max_chance_outcomes() > 0
    decisions = 0
    for _ in range(episodes):
        state = game.new_initial_state()
        while not state.is_terminal():
            if not (has_chance and state.is_chance_node()):
                state.information_state_tensor()
                decisions += 1
            state.apply_action(random.choice(state.legal_actions()))
    return decisions


def matching_nfsp_recipe() -> dict[str, object]:
    """Return the `nfsp` config section with which we train as OpenSpiel's example does.

    It sets every key that affects learning, so it inherits none of our tuned defaults.
    """
    network = {
        "hidden": _NFSP_HIDDEN,
        "optimizer": "sgd",
        "learning_rate": _NFSP_LEARNING_RATE,
        "halve_after": None,
        "weight_decay": 0,
        "batch_size": _NFSP_BATCH_SIZE,
        "updates": 1,
    }
    dqn = {
        "memory": _NFSP_MEMORY,
        "double": False,
        "target_update": _NFSP_STEPS_PER_TARGET_UPDATE // _NFSP_STEPS_PER_UPDATE,
        "polyak": 0,
        "epsilon": _NFSP_EPSILON,
        "epsilon_decay": 1,
        "discount": 1,
    }
    return {
        "response": "dqn",
        "replay": "window",
        "anticipatory": _NFSP_ANTICIPATORY,
        "anticipatory_halve_after": None,
        "response_share": None,
        "epsilon_power": 0,
        "learn_every": _NFSP_STEPS_PER_UPDATE,
        "episodes_per_iteration": 250,
        "growth": 0,
        "dqn": network | dqn,
        "average": network | {"memory": _NFSP_RESERVOIR, "recency": 0},
    }


class OpenSpielNFSP:
    """OpenSpiel's PyTorch NFSP agents, in self-play."""

    def __init__(self, game_name: str = "leduc_poker") -> None:
        import torch
        from open_spiel.python import rl_environment
        from open_spiel.python.pytorch import nfsp

        torch.set_num_threads(1)  # its fastest, with batches this small
        self.environment = rl_environment.Environment(game_name)
        self.environment.seed(0)
        self.decisions = 0  # so far
        num_inputs = self.environment.observation_spec()["info_state"][0]
        num_actions = self.environment.action_spec()["num_actions"]
        self.agents = [
            nfsp.NFSP(
                player,
                num_inputs,
                num_actions,
                _NFSP_HIDDEN,
                reservoir_buffer_capacity=_NFSP_RESERVOIR,
                replay_buffer_capacity=_NFSP_MEMORY,
                anticipatory_param=_NFSP_ANTICIPATORY,
                batch_size=_NFSP_BATCH_SIZE,
                rl_learning_rate=_NFSP_LEARNING_RATE,
                sl_learning_rate=_NFSP_LEARNING_RATE,
                update_target_network_every=_NFSP_STEPS_PER_TARGET_UPDATE,
                epsilon_decay_duration=20_000_000,
                epsilon_start=_NFSP_EPSILON,
                epsilon_end=0.001,
            )
            for player in (0, 1)
        ]

    def train(self, episodes: int) -> None:
        for _ in range(episodes):
            step = self.environment.reset()
            while not step.last():
                agent = self.agents[step.observations["current_player"]]
                step = self.environment.step([agent.step(step).action])
                self.decisions += 1
            for agent in self.agents:
                agent.step(step)

    def exploitability(self) -> float:
        """Return the exact exploitability of the agents' average policies."""
        from open_spiel.python import policy

        game = self.environment.game
        table = policy.TabularPolicy(game)
        for state, probabilities, legal in zip(
            table.states, table.action_probability_array, table.legal_actions_mask, strict=True
        ):
            agent = self.agents[state.current_player()]
            # The third result of `_act` is the average network's action probabilities.
            probabilities[:] = agent._act(state.information_state_tensor(), legal > 0)[2]
            probabilities /= probabilities.sum()
        return _exploitability(game, table)


def _exploitability(game: pyspiel.Game, table: "TabularPolicy") -> float:
    from open_spiel.python import policy

    return float(pyspiel.exploitability(game, policy.python_policy_to_pyspiel_policy(table)))


class _Trainer(NamedTuple):
    """A peer's algorithm on Leduc poker, as a race drives it."""

    advance: Callable[[], object]  # trains until the next evaluation is due
    exploitability: Callable[[], float]


def _nfsp_trainer() -> _Trainer:
    peer = OpenSpielNFSP()
    return _Trainer(
        advance=lambda: peer.train(_NFSP_EVALUATE_EVERY), exploitability=peer.exploitability
    )


def _psro_trainer() -> _Trainer:
    import numpy as np
    from open_spiel.python import policy
    from open_spiel.python.algorithms import policy_aggregator
    from open_spiel.python.algorithms.psro_v2 import best_response_oracle, psro_v2

    np.random.seed(0)
    game = pyspiel.load_game("leduc_poker")
    uniform = policy.TabularPolicy(game)
    solver = psro_v2.PSROSolver(
        game,
        best_response_oracle.BestResponseOracle(game=game, policy=uniform),
        initial_policies=[uniform.__copy__() for _ in range(2)],
        training_strategy_selector="probabilistic",
        sims_per_entry=1000,
        meta_strategy_method="nash",
        sample_from_marginals=True,
    )

    def exploitability() -> float:
        mixture = policy_aggregator.PolicyAggregator(game).aggregate(
            range(2), solver.get_policies(), solver.get_meta_strategies()
        )
        return _exploitability(game, mixture.to_tabular())

    return _Trainer(advance=solver.iteration, exploitability=exploitability)


def _train_to(algorithm: str, target: float) -> float:
    """Train until exploitability meets `target`, and return the seconds spent evaluating it."""
    make_trainer = {"nfsp": _nfsp_trainer, "psro": _psro_trainer}[algorithm]
    trainer = make_trainer()
    evaluation_seconds = 0.0
    while True:
        trainer.advance()
        start = time.perf_counter()
        exploitability = trainer.exploitability()
        evaluation_seconds += time.perf_counter() - start
        if exploitability <= target:
            return evaluation_seconds


if __name__ == "__main__":
    print(_train_to(algorithm=sys.argv[1], target=float(sys.argv[2])))
