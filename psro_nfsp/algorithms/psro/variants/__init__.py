"""The variants of PSRO. Each is a subclass of the plain loop that overrides its `iterate`."""
