"""Extensive-form Double Oracle (McAleer et al., 2021). It is exact, and samples nothing."""
