"""Policy-Space Response Oracles (Lanctot et al., 2017).

Each player has a population of policies, and a meta-strategy that mixes them. Start with
`loop.py`, whose iteration has four steps. Each step has its own module:

    oracles/        train a response to the other players' mixtures;
    population.py   adds the responses to the populations;
    payoffs.py      extends the payoff table;
    meta_solver.py  finds new meta-strategies.

`variants/` holds Double Oracle and Anytime, Self-Play, Rolling and Pipeline PSRO. `assembly.py`
chooses the variant and the parts that a config asks for. The default is Anytime PSRO on compiled
two-player zero-sum games, where `meta_solver: nash` gives the plain loop, and Rolling PSRO on games
that are not compiled.

Two ideas in the shared modules serve only Pipeline PSRO, and can be skipped on a first reading:
teams of learners (otherwise there is one) and provisional members (otherwise none is kept).
"""
