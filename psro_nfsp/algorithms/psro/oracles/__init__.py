"""PSRO's first step: finding a response for each player.

Minibatch oracles (Double DQN and PPO) and the actor-critic work on any game. Tabular oracles
(pooled DQN, exact best responses and users' functions) respond to realization plans in a compiled
game. In a larger one, `structured.py` finds the exact responses, and `imitated.py` asks the user's.

`minibatch.py` and `tabular.py` run in the driver and direct the rounds, and `minibatch_learner.py`
and `tabular_learner.py` hold the actors that do the training.
"""
