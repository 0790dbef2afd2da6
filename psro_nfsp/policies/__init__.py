"""Tables, networks and mixtures, and their files."""
