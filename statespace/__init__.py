"""Unfolds a model into states, clocks and transitions, as arrays."""
