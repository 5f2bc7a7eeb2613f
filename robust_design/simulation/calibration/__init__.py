"""Fitting the response model to a log, and holding any model against real calls."""
