"""PettingZoo's environments as OpenSpiel games. Only these modules import PettingZoo.

`environments` creates one, and `loops` steps it as its user would. `encoding` turns what its agents
see into tensors, and `actions` numbers their actions. `game` joins these, and `comparison` checks
the result.
"""
