"""Sweeps, comparisons, optimization, break-even, sensitivity, importance and fitting."""
