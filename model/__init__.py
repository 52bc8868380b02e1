"""Immutable descriptions, distributions, expressions, measures, files and bundled models."""
