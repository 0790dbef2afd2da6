"""External-sampling Monte Carlo CFR (Lanctot et al., 2009)."""
