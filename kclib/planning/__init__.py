"""Comparisons before their measurements: plans, and simulations with a known truth."""
