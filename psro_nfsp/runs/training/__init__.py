"""The training loop, with its limits, its progress and its recovery."""
