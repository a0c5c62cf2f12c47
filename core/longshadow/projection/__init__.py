"""Scenarios, and the Monte Carlo engine that projects death rates under them."""
