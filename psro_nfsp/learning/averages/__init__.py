"""Fitting one network to many policies: averages, regressions and imitations."""
