"""Reading a payoff table from CSV, for `analyse` or to be played as a game.

`sheet` splits a file into cells and `cells` reads their numbers. `matrix` and `match_log` make a
`Table` of those, and `reading` chooses between the two.
"""
