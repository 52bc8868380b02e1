"""Describe a repairable system once; simulate it, solve it, and see whether the two agree."""

import lazy_loader

# The public names are those in __init__.pyi. Each is imported on first use, so that `--help` is quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
