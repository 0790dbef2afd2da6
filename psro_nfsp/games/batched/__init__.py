"""Games whose rules work on whole arrays of states, which is far quicker than one at a time."""
