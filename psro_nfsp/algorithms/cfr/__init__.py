"""CFR, CFR+ and Discounted CFR on the whole tree. They are exact, and sample nothing."""
