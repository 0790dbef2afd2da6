"""Where games come from: OpenSpiel, PettingZoo, Python files, Gambit files and payoff tables.

Every source yields a `pyspiel.Game`. Games written in Python are then wrapped by `adapter`.
"""
