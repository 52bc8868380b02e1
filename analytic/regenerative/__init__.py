"""Markov renewal theory: exact answers where the clocks that run at any one time all have the same age."""

from .method import answer

__all__ = ["answer"]
