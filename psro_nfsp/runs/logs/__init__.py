"""What a run writes as it goes: metrics, TensorBoard's events and logs of episodes."""
