"""Training an actor-critic, which NFSP, PSRO, `mmd`, the league and `respond` share.

recipes.py    the values that suit it
learner.py    one actor-critic, and the episodes that it learns from next
challenge.py  episodes against opponents from whose play it does not learn
scoreboard.py what it wins in those
shard.py      the role that plays and learns alone, for many rounds in one call
meeting.py    what the shards bring to a meeting, and what comes of it
shards.py     the driver's side, which hands out rounds and arranges the meetings
self_play.py  the loop of an algorithm in which each iteration is one round
"""
