"""Policy-Space Response Oracles (Lanctot et al., 2017).

Each player has a population of policies, and a meta-strategy that mixes them. Start with
`loop.py`, whose iteration has four steps. Each step has its own module:

    oracles/        train a response to the other players' mixtures;
    population.py   adds the responses to the populations;
    payoffs.py      extends the payoff table;
    meta_solver.py  finds new meta-strategies.

`variants/` holds Anytime, Self-Play and Pipeline PSRO, and `assembly.py` puts together the parts
that a config asks for.
"""
