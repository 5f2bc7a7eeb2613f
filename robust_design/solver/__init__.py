"""The search that proves a design. `search.py` is its state, and `tree/frontier.py` its main loop.

    table/         the costs in flat arrays, and the lists of near sites that fill them
    bound/         the Lagrangian bound
    swaps/         local search
    losses/        the same two against lost stations, and the adversary that picks them
    mip/           the Pyomo models, and the one door to HiGHS
    tree/          the root, branching, and finishing on HiGHS
    accelerators/  shortcuts that suit some instances, and that no answer depends on

In a kernel's docstring, an array that is marked `in` is only read, `out` is only written, and `in, out` is both.
"""
