"""Games that are small enough to be walked once and kept as flat arrays."""
