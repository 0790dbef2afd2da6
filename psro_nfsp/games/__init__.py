"""Loading games and compiling them to flat arrays."""
