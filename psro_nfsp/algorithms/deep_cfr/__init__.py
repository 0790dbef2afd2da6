"""Deep CFR (Brown et al., 2019): external-sampling CFR with networks in place of its tables."""
