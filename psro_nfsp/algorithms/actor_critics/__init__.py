"""Training an actor-critic for every player, which NFSP, PSRO and `mmd` share.

learner.py     the role that holds an actor-critic
base.py        what an algorithm's loop asks of its actor-critics
unsharded.py   the driver's side, when one learner sees all episodes
sharded.py     the driver's side, when shards share the episodes
shards.py      the roles for that: the shards and their parameter server
assembly.py    choosing between the two, and reserving their CPUs
"""
