"""One short loop an algorithm, each beside its config."""
