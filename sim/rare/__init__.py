"""Importance sampling over regeneration cycles, for systems that fail too rarely for plain simulation."""
