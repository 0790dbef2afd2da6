"""Learning a response to other players: DQN, PPO and the actor-critic."""
