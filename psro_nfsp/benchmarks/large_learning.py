"""How many decisions a second our learners train on, beside OpenSpiel's, on Phantom Tic-Tac-Toe."""

import random
import timeit
from collections.abc import Iterator

from psro_nfsp.benchmarks import peers
from psro_nfsp.benchmarks.timers import Comparison, is_installed, training_rate

_GAME = "phantom_ttt"
_UNIT = "decisions/s"
_PPO_ENVIRONMENTS = 8  # and the steps of each in a batch, as in OpenSpiel's example
_PPO_STEPS = 128


def decision_rates(samples: int = 1_000_000) -> Iterator[Comparison]:
    """Ours sample this many decisions. The peers are slower, so they get a smaller share."""
    ppo = _openspiel_ppo_rate(samples // 20)
    nfsp = _openspiel_nfsp_rate(samples // 100) if is_installed(peers.NFSP_NEEDS) else None
    keys = {"game": _GAME, "samples": samples, "workers": 0, "evaluation": "none"}
    for algorithm in "mmd", "nfsp", "psro":
        work = f"{algorithm} on Phantom Tic-Tac-Toe, one process"
        ours = training_rate("samples", keys | {"algorithm": algorithm})
        note = "it trains one seat against random play, whose decisions count too"
        yield Comparison(work, "OpenSpiel PPO", _UNIT, ours, ppo, note)
        if nfsp is None:
            yield Comparison.not_run(work, "OpenSpiel NFSP", _UNIT)
        else:
            yield Comparison(work, "OpenSpiel NFSP", _UNIT, ours, nfsp)


def _openspiel_nfsp_rate(samples: int) -> float:
    """The first half of the samples fills the memories, and the second half is timed."""
    peer = peers.OpenSpielNFSP(_GAME)

    def train_on_half() -> int:
        before = peer.decisions
        while peer.decisions - before < samples / 2:
            peer.train(episodes=10)
        return peer.decisions - before

    train_on_half()
    started = timeit.default_timer()
    decisions = train_on_half()
    return decisions / (timeit.default_timer() - started)


def _openspiel_ppo_rate(samples: int) -> float:
    """OpenSpiel's PPO plays only one seat, so the other moves at random inside its environment."""
    import torch
    from open_spiel.python import rl_environment
    from open_spiel.python.pytorch import ppo

    torch.set_num_threads(1)
    environments = [rl_environment.Environment(_GAME) for _ in range(_PPO_ENVIRONMENTS)]
    agent = ppo.PPO(
        input_shape=tuple(environments[0].observation_spec()["info_state"]),
        num_actions=environments[0].action_spec()["num_actions"],
        num_players=2,
        num_envs=_PPO_ENVIRONMENTS,
        steps_per_batch=_PPO_STEPS,
        agent_fn=ppo.PPOAgent,
    )
    steps = [environment.reset() for environment in environments]
    decisions = 0
    started = timeit.default_timer()
    while decisions < samples:
        for _ in range(_PPO_STEPS):
            rewards = []
            ends = []
            for number, output in enumerate(agent.step(steps)):
                environment = environments[number]
                step = environment.step([output.action])
                decisions += 1
                while not step.last() and step.current_player() == 1:
                    step = environment.step([random.choice(step.observations["legal_actions"][1])])
                    decisions += 1
                rewards.append(step.rewards[0])
                ends.append(step.last())
                steps[number] = environment.reset() if step.last() else step
            agent.post_step(rewards, ends)
        agent.learn(steps)
    return decisions / (timeit.default_timer() - started)
