"""Neural Fictitious Self-Play (Heinrich and Silver, 2016).

Each player learns two things. Its response is a best response to the others' anticipated play,
which is (1 - η) x their average policy + η x their response. Its average policy imitates all its
own past responses. The average policies approach an equilibrium, and are the result.

`loop.py` holds what the two variants share. `minibatch.py` is the one that follows the paper and
works on any game, and `pooled.py` is the quicker one for compiled games.
"""
