"""Running any plain class as an actor, either on Ray or in this process."""
