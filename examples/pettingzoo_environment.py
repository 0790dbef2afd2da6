"""A parallel PettingZoo environment in a file of its own, which is also the game's name.

psro-nfsp check examples/pettingzoo_environment.py
psro-nfsp train --algorithm mmd --game "examples/pettingzoo_environment.py(kicks=3,window=2)"
"""

import numpy as np
from gymnasium.spaces import Discrete
from pettingzoo import ParallelEnv

LEFT, RIGHT, NOTHING_YET = range(3)
ON_TARGET = {LEFT: 0.9, RIGHT: 0.6}  # the kicker is better to the left


class Penalties(ParallelEnv):
    """The kicker scores if the ball is on target and the keeper dives the other way.

    Each sees the side that the other chose last time.
    """

    def __init__(self, kicks=1):
        self.possible_agents = ["kicker", "keeper"]
        self.kicks = kicks

    def observation_space(self, agent):
        return Discrete(3)

    def action_space(self, agent):
        return Discrete(2)

    def reset(self, seed=None, options=None):
        self.rng = np.random.default_rng(seed)  # all chance has to come from this seed
        self.agents = list(self.possible_agents)
        self.kicks_left = self.kicks
        return dict.fromkeys(self.agents, NOTHING_YET), {agent: {} for agent in self.agents}

    def step(self, actions):
        kick, dive = actions["kicker"], actions["keeper"]
        goals = int(kick != dive and self.rng.random() < ON_TARGET[kick])
        self.kicks_left -= 1

        observations = {"kicker": dive, "keeper": kick}
        rewards = {"kicker": goals, "keeper": -goals}
        terminations = dict.fromkeys(self.agents, self.kicks_left == 0)
        truncations = dict.fromkeys(self.agents, False)
        infos = {agent: {} for agent in self.agents}
        if self.kicks_left == 0:
            self.agents = []
        return observations, rewards, terminations, truncations, infos


# Training runs this file to find the environment, so the guard is needed.
if __name__ == "__main__":
    import psro_nfsp

    # Play circles around a mixed equilibrium, so the result averages over half of this short run.
    mmd = {"episodes_per_iteration": 64, "actor_critic": {"hidden": [16], "polyak": 0.5}}
    run = psro_nfsp.train(
        algorithm="mmd", mmd=mmd, game=__file__, episodes=6_000, evaluation="none", workers=0
    )
    player = psro_nfsp.PettingZooPlayer(psro_nfsp.load_policy(run.folder, __file__), seed=0)
    dives = []
    for _ in range(1_000):
        player.reset()
        dives.append(player.act("keeper", NOTHING_YET))
    print(f"The keeper dives left {dives.count(LEFT) / len(dives):.0%} of the time.")
    print("At equilibrium it is 60%.")
