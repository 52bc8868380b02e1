"""``python -m sojourn`` is the command ``sojourn``."""

from .cli.app import main

if __name__ == "__main__":
    main()
