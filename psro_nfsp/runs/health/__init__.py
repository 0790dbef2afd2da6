"""A run's health, which TensorBoard shows all along. `monitor.py` decides when to look."""
