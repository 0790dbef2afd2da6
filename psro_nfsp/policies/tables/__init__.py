"""Strategies that are tables, and their rows as people read them."""
