"""The laws of delays."""
