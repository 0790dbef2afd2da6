"""PSRO's first step: finding a response for each player.

Minibatch oracles (Double DQN and PPO) work on any game. Tabular oracles (pooled DQN, exact best
responses and users' functions) respond to realization plans, and need a compiled game.
"""
