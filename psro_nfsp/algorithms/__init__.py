"""One folder for each algorithm, with its loop, its learners, its config and its defaults."""
