"""Using a trained policy: export, play, the HTTP server, replay and rules. None needs Ray."""
