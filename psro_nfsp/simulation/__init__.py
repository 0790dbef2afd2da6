"""The episode batch and the simulator that fills it."""
