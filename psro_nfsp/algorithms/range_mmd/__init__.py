"""A model-based variant of `mmd` for heads-up poker, which trains on ranges and not on episodes."""
