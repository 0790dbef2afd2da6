"""A league: many learners that train at once, against each other and the user's opponents.

recipes.py    the values that suit a league with opponents, and one without
standings.py  its members, their payoff table, and the mixture that is saved
fixtures.py   whom each learner plays
loop.py       the meetings and the seasons
"""
