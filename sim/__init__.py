"""Estimates with confidence intervals, from the SimPy and compiled engines."""
