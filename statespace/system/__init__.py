"""The rules of a system, as docs/reference/systems.md gives them."""
