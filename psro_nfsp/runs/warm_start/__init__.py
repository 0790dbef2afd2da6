"""`init_from`: starting from another run's weights, from a blueprint, or from any policy."""
