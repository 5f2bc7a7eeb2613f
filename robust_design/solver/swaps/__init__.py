"""Local search. `local_search.py` is its Python side; `walk.py` steers it, and `prices.py` prices the swaps."""
