"""Places and sites: their positions, weights and groups, and lists of stations."""
