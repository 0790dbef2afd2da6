"""PettingZoo's environments as OpenSpiel games. Only these modules import PettingZoo.

`environments` creates one, `encoding` turns what its agents see into tensors, and `game` plays it.
"""
