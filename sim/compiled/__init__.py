"""The compiled engine: one numba kernel that walks the arrays of any state space."""
