"""Sweeps, comparisons, optimization, sensitivity and fitting."""
