"""The cost table that kernels read, and the lists of near sites from which it is filled."""
