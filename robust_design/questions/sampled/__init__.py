"""The phases that hazards add to a run: growing the sample, its floor, and the test on fresh draws."""
