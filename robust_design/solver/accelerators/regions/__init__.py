"""The last sliver of a gap, closed by the exact LP and then by solving regions of the map in whole numbers.

    prices.py     the problem as a bound plus terms that are never negative
    cuts.py       the exact LP, which gives the best such bound
    partition.py  regions around the sites that the LP leaves undecided
    model.py      the least excess of one region, on HiGHS
    counts.py     how many stations each region gets

A tree over the whole map multiplies the work of its regions, and this adds it. `bound.py` is the loop, and
`turns.py` says when it runs.
"""
