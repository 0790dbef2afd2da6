"""Train on PettingZoo's tic-tac-toe, and let the policy play in an ordinary PettingZoo loop."""

import pettingzoo

import psro_nfsp

GAMES = 100

run = psro_nfsp.train(
    algorithm="mmd",
    game="pettingzoo:classic/tictactoe-v3",
    episodes=2_500,
    mmd={"episodes_per_iteration": 128},
    evaluation="none",
    workers=0,
)
player = psro_nfsp.PettingZooPlayer(psro_nfsp.load_policy(run.folder), seed=0)

env = pettingzoo.make("aec", "classic/tictactoe-v3")
first, second = env.possible_agents
env.action_space(second).seed(0)
wins = 0
for game in range(GAMES):
    env.reset(seed=game)
    player.reset()
    for agent in env.agent_iter():
        observation, reward, terminated, truncated, info = env.last()
        if terminated or truncated:
            wins += agent == first and reward > 0
            env.step(None)
        elif agent == first:
            env.step(player.act(agent, observation, info))
        else:
            env.step(env.action_space(agent).sample(observation["action_mask"]))
print(f"Moving first, the policy won {wins} of {GAMES} games against random play.")
