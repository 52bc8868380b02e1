"""Verdicts: simulation against analysis, and printed tables against both."""
