"""Using a trained policy: export, play, tournaments, HTTP, replay and rules. None needs Ray."""
