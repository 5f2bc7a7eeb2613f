"""`fleet`: where to put so many vehicles, by local search on simulated calls."""
