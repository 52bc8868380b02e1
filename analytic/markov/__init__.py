"""Markov chains, in continuous and discrete time."""

from .method import answer

__all__ = ["answer"]
