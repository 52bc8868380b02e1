"""Arguments in, text out. No numerics."""
