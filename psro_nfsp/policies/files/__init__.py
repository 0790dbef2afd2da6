"""Reading and writing policies."""
