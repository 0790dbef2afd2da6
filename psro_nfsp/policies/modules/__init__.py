"""Networks that torch has to run: the built-in `cnn`, and a class from a user's file.

The default network, `mlp`, is not among them. It plays in NumPy, so that workers need no torch.
"""
