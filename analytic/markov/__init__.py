"""Markov chains, in continuous and discrete time."""
