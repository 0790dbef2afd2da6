"""The run config: its keys, its files, and how it is resolved for a game."""
