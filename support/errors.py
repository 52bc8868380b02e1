"""The exceptions for bad input and for a model that a method cannot handle."""

from collections.abc import Iterable
from difflib import get_close_matches


class ModelError(ValueError):
    """Bad input. The text names the file, the key and the cure; the command prints it and exits with status 2."""

    def __init__(self, problem: str, place: str = "", source: str = "") -> None:
        super().__init__(problem, place, source)
        self.problem, self.place, self.source = problem, place, source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.place, self.problem) if part)

    @property
    def without_file(self) -> str:
        """The text less the file's name, for a note in a result that already names it."""
        return str(ModelError(self.problem, self.place))

    def at(self, place: str = "", source: str = "") -> "ModelError":
        """The same error, with the place and the file filled in where they were not known."""
        return ModelError(self.problem, self.place or place, self.source or source)


class Refusal(Exception):
    """A valid model that one method cannot answer. The text says why, and is the note beside the missing number."""


def suggest(name: str, known: Iterable[str]) -> str:
    """The cure for a misspelt name: the nearest known one, or else the list to choose from."""
    choices = list(known)
    folded = {choice.lower(): choice for choice in choices}
    if near := get_close_matches(name.lower(), folded, n=1):
        return f"did you mean '{folded[near[0]]}'?"
    if not choices:
        return "none is defined"
    return f"choose from {', '.join(choices[:20])}{', ...' if len(choices) > 20 else ''}"
