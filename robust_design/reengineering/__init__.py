"""The method of Kvet and Janáček: baseline, a plan per scenario, F1 and F0, the reduced model."""
