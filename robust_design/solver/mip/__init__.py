"""The Pyomo models, and the one door to HiGHS."""
