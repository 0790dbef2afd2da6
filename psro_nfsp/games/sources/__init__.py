"""Where games come from: OpenSpiel's registry, Python files and Gambit files.

Every source yields a `pyspiel.Game`. Games written in Python are then wrapped by `adapter`.
"""
