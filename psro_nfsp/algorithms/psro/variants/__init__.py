"""The variants of PSRO. Each is a subclass of the plain loop that replaces its `iterate`."""
