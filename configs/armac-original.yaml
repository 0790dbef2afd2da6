# These are the values that our ARMAC was first designed with, before any tuning.
algorithm: armac
game: kuhn_poker
samples: 1e6
armac:
  episodes_per_iteration: 1024
  memory: 1e5 # decisions, which the actor and the critic replay
  actor: {learning_rate: 3e-4, halve_after: null, updates: 4}
  critic: {learning_rate: 1e-4, halve_after: null}
  regret: {learning_rate: 1e-4, halve_after: null, updates: 8}
  average: {learning_rate: 1e-4, halve_after: null}
  mixing: {learning_rate: 1e-4, halve_after: null}
