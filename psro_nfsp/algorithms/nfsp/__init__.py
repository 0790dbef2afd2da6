"""Neural Fictitious Self-Play (Heinrich and Silver, 2016).

Each player learns two things. Its response is a best response to the others' anticipated play,
which is (1 - η) x their average policy + η x their response. Its average policy imitates all its
own past responses. The average policies approach an equilibrium, and are the result.

There are three variants, and each has its own `iterate` and its own learner. Start with
`minibatch.py`, which follows the paper: its response is a Q-network. `pooled.py` is model-based,
and `actor_critic.py` is close to `mmd`. `loop.py` holds what they share, and `recipes.py` picks.
"""
