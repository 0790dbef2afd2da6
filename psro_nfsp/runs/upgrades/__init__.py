"""The only place that knows earlier releases. It brings what they stored up to date."""
