"""A model in plain words. They are made from its plan, so they say what was understood, not what was typed."""
