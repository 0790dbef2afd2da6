"""Other libraries, set up as their own examples set them up.

Run as a module, this trains one of them to an exploitability in a fresh process and prints the
seconds spent evaluating, which `bench` takes off the peer's time.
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
from typing import Any
from unittest import mock

import pyspiel

# The settings of OpenSpiel's PyTorch example for Leduc poker.
NFSP_HIDDEN, NFSP_BATCH, NFSP_RATE = [128], 128, 0.01
_NFSP_EVALUATE_EVERY = 5_000  # episodes


def _liteefg(name: str, baseline: str) -> tuple[Any, Any]:
    """The converted game, and one of its solvers."""
    import LiteEFG

    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict(os.environ, HOME=home),  # where it writes the converted game
        contextlib.redirect_stdout(io.StringIO()),
    ):
        environment = LiteEFG.OpenSpielEnv(pyspiel.load_game(name), traverse_type="Enumerate")
        graph = importlib.import_module(f"LiteEFG.baselines.{baseline}").graph()
        environment.set_graph(graph)
    return environment, graph


def liteefg_exploitability(name: str) -> Callable[[], float]:
    """A call that evaluates uniform play."""
    environment, graph = _liteefg(name, "CFR")
    return lambda: float(sum(environment.exploitability(graph.current_strategy()))) / 2


def liteefg_cfr_plus(name: str) -> Callable[[], None]:
    """A call that runs one iteration, and updates the average."""
    environment, graph = _liteefg(name, "CFRplus")

    def iterate() -> None:
        graph.update_graph(environment)
        environment.update_strategy(graph.current_strategy(), update_best=False)

    return iterate


def openspiel_exploitability(name: str) -> Callable[[], float]:
    game = pyspiel.load_game(name)
    policy = pyspiel.UniformRandomPolicy(game)
    return lambda: float(pyspiel.exploitability(game, policy))


def pyspiel_rollouts(game: pyspiel.Game, count: int) -> None:
    """Uniform play and nothing else. Leduc's chance is uniform, so one draw serves every node."""
    for _ in range(count):
        state = game.new_initial_state()
        while not state.is_terminal():
            state.apply_action(random.choice(state.legal_actions()))
        state.returns()


def pyspiel_decisions(game: pyspiel.Game, count: int) -> int:
    """Uniform play of a game without chance, reading the tensor that a network would need."""
    decisions = 0
    for _ in range(count):
        state = game.new_initial_state()
        while not state.is_terminal():
            state.information_state_tensor()
            state.apply_action(random.choice(state.legal_actions()))
            decisions += 1
    return decisions


class OpenSpielNFSP:
    def __init__(self, game: str = "leduc_poker") -> None:
        import torch
        from open_spiel.python import rl_environment
        from open_spiel.python.pytorch import nfsp

        torch.set_num_threads(1)  # its fastest, with batches this small
        self.environment = rl_environment.Environment(game)
        self.environment.seed(0)
        self.agents = [
            nfsp.NFSP(
                player,
                self.environment.observation_spec()["info_state"][0],
                self.environment.action_spec()["num_actions"],
                NFSP_HIDDEN,
                reservoir_buffer_capacity=2_000_000,
                replay_buffer_capacity=200_000,
                anticipatory_param=0.1,
                batch_size=NFSP_BATCH,
                rl_learning_rate=NFSP_RATE,
                sl_learning_rate=NFSP_RATE,
                update_target_network_every=19_200,
                epsilon_decay_duration=20_000_000,
                epsilon_start=0.06,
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
            for agent in self.agents:
                agent.step(step)

    def updates_due(self) -> float:
        """For one network so far, by its schedule of one in 64 steps."""
        return sum(agent.step_counter for agent in self.agents) / len(self.agents) / 64

    def exploitability(self) -> float:
        from open_spiel.python import policy

        game = self.environment.game
        table = policy.TabularPolicy(game)
        for state, row, legal in zip(
            table.states, table.action_probability_array, table.legal_actions_mask, strict=True
        ):
            agent = self.agents[state.current_player()]
            row[:] = agent._act(state.information_state_tensor(), legal > 0)[2]
            row /= row.sum()
        return _exploitability(game, table)


def _exploitability(game: pyspiel.Game, table: Any) -> float:
    from open_spiel.python import policy

    return float(pyspiel.exploitability(game, policy.python_policy_to_pyspiel_policy(table)))


def _nfsp() -> tuple[Callable[[], Any], Callable[[], float]]:
    peer = OpenSpielNFSP()
    return lambda: peer.train(_NFSP_EVALUATE_EVERY), peer.exploitability


def _psro() -> tuple[Callable[[], Any], Callable[[], float]]:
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

    return solver.iteration, exploitability


def _train_to(algorithm: str, target: float) -> float:
    advance, exploitability = {"nfsp": _nfsp, "psro": _psro}[algorithm]()
    evaluating, reached = 0.0, False
    while not reached:
        advance()
        start = time.perf_counter()
        reached = exploitability() <= target
        evaluating += time.perf_counter() - start
    return evaluating


if __name__ == "__main__":
    print(_train_to(sys.argv[1], float(sys.argv[2])))
