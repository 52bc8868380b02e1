"""Each verb's rows as tables and sentences."""
