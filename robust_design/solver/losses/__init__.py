"""`adversary.py` finds the worst loss, `annealing.py` swaps against it, and `loss_bound.py` bounds it."""
