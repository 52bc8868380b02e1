"""General clocks that overlap, pause or resume: supplementary variables, solved numerically."""

from .method import answer

__all__ = ["answer"]
