"""Torch modules, their optimisers, and the trainers that join the two."""
