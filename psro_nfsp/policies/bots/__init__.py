"""Bots: policies that are code, and have to be shown OpenSpiel's states.

names.py     `bot:NAME` and `FILE.py:name`
bot.py       what every bot offers, and the kind that answers for any state
stepped.py   the kind that follows an episode, as a `pyspiel.Bot` does
builtin.py   the bots that come with us or with OpenSpiel
users.py     a user's functions, classes and objects
strategy.py  a bot as one player's strategy
listing.py   a bot as a table, where that loses nothing
"""
