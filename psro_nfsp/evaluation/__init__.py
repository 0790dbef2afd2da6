"""Measuring a policy: its exploitability, exact or as a lower bound, and tournaments."""
