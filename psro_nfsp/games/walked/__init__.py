"""Games that are too large to compile, but can be walked once for exact evaluation."""
