"""What a game is, and how one is loaded by name and prepared for training."""
