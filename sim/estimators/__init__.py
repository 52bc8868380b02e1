"""Output analysis: estimates and confidence intervals from runs, in the same way for every engine."""
