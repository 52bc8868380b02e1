"""The probability distributions of delays. The code calls one a *law*, for short."""
