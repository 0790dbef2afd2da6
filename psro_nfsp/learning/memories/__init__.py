"""What learners keep of their episodes: buffers, reservoirs, weighted replay and the pool."""
