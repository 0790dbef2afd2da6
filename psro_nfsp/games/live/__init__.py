"""Games that are stepped through OpenSpiel's own interface, one state at a time."""
