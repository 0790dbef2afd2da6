"""A best response to fixed opponents, for every seat. The command `respond` runs it."""
