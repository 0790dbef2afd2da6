"""Policy-Space Response Oracles (Lanctot et al., 2017).

Each player has a population of policies, and a meta-strategy that mixes them. Start with
`loop.py`, whose iteration has four steps. Each step has its own module:

    oracles/                    train a response to the other players' mixtures;
    populations/population.py   adds the responses to the populations;
    populations/payoffs.py      extends the payoff table;
    populations/meta_solver.py  finds new meta-strategies.

`variants/` holds Double Oracle and Anytime, Self-Play, Rolling, Pipeline and Joint PSRO.
`recipes.py` chooses the oracle and every value that the user has not set, and `assembly.py` starts
the parts.

Two ideas in the shared modules serve only Pipeline PSRO, and can be skipped on a first reading:
teams of learners (otherwise there is one) and provisional members (otherwise none is kept).
"""
