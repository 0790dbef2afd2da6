"""Lower bounds on exploitability that use the rules of poker."""
