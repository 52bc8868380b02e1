"""The reachable states of a GSMP, with its clocks and transitions, as arrays."""
