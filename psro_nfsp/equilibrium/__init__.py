"""Best responses, exploitability and meta-solvers."""
