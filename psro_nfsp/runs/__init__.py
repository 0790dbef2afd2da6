"""The run config, the training loop and the run folder."""
