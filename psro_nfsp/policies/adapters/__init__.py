"""Other libraries' policies as ours, and ours as theirs."""
