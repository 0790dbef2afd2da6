"""A person playing against a policy, in the terminal or on the page."""
