"""The kind of strategy that mixes an actor with regret matching, and all that only it needs.

One algorithm trains it. It lives here because policy files and episode logs hold it, and those are
read without importing any algorithm.
"""
