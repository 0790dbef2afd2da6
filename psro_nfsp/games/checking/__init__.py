"""The tests that `psro-nfsp check` runs on a game, and that a Python file passes before training.

`checker` is the entry point. It has the `explorer` play the game, which shows each state to the
`inspector`. Both record what is wrong as `findings`.
"""
