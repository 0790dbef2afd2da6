"""The three actor roles, placing them, and starting Ray."""
