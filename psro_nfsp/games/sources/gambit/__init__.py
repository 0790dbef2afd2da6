"""Reading Gambit's .efg (extensive form) and .nfg (strategic form) files.

`tokens` splits the text, `efg` and `nfg` parse it into the nodes of `tree`, and `game` presents
that tree as an OpenSpiel game.
"""
