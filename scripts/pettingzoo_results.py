"""Measure a trained policy in PettingZoo's own loop, for docs/results/large-games.md.

    python scripts/pettingzoo_results.py RUN [--games N]

The policy takes each seat in turn against random play. The script prints its share of wins, its
mean return, and how often it took each action.
"""

import argparse
from collections import Counter

import numpy as np
import pettingzoo

import psro_nfsp
from psro_nfsp.games.names import CUT_OFF, WINDOW, parse_name


def play(
    env: pettingzoo.AECEnv, player: psro_nfsp.PettingZooPlayer, seed: int
) -> tuple[float, list[int]]:
    """Play one game, and return the policy's return and its actions."""
    seat = env.possible_agents[seed % len(env.possible_agents)]
    env.reset(seed=seed)
    player.reset()
    earned = 0.0
    actions = []
    for agent in env.agent_iter():
        observation, reward, terminated, truncated, info = env.last()
        if agent == seat:
            earned += reward
        if terminated or truncated:
            env.step(None)
        elif agent == seat:
            actions.append(player.act(agent, observation, info))
            env.step(actions[-1])
        else:
            mask = observation["action_mask"] if isinstance(observation, dict) else None
            env.step(env.action_space(agent).sample(mask))
    return earned, actions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    parser.add_argument("--games", type=int, default=1_000)
    arguments = parser.parse_args()

    policy = psro_nfsp.load_policy(arguments.run)
    player = psro_nfsp.PettingZooPlayer(policy, seed=0)
    name = parse_name(policy.game.name).without(CUT_OFF).without(WINDOW)
    env = pettingzoo.make("aec", name.registry_id, **name.parameters)
    for number, agent in enumerate(env.possible_agents, start=1):
        env.action_space(agent).seed(number)

    games = [play(env, player, seed) for seed in range(arguments.games)]
    returns = np.array([earned for earned, _ in games])
    counts = Counter(action for _, actions in games for action in actions)
    margin = 1.96 * returns.std() / np.sqrt(len(returns))
    print(f"wins         {np.mean(returns > 0):.1%} of {len(returns):,} games")
    print(f"mean return  {returns.mean():.3f} +-{margin:.3f}")
    shares = (f"{action}: {counts[action] / counts.total():.3f}" for action in sorted(counts))
    print(f"actions      {'  '.join(shares)}")


if __name__ == "__main__":
    main()
