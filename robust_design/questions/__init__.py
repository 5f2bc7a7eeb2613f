"""What a user can ask, a function each: solve, relocate, fewest, longest, evaluate, simulate, fleet and sweep."""
