"""Reading a poker policy: how it plays every holding in one spot, and charts of that."""
