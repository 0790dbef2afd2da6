"""Neural Fictitious Self-Play (Heinrich and Silver, 2016).

Each player learns two things. Its response is a best response to the others' anticipated play,
which is (1 - η) x their average policy + η x their response. Its average policy imitates all its
own past responses. The average policies approach an equilibrium, and are the result.

There are two variants, and each has its own `iterate` and its own learner. Start with
`minibatch.py`, which follows the paper and works on any game. `pooled.py` is the quicker one, and
the default, for compiled games. `loop.py` holds the base class that they share.
"""
