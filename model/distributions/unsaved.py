"""A placeholder, in a saved model, for a distribution that was given as a Python object."""

from dataclasses import dataclass
from typing import Any, NoReturn

from ...support.errors import ModelError
from .base import Distribution
from .notation import call_text


@dataclass(frozen=True)
class Unsaved(Distribution):
    """A file holds only a `label` for a law that it cannot name. The model can be read and shown, but not run."""

    label: str

    def __str__(self) -> str:
        return call_text("unsaved", f"'{self.label}'")

    def refuse(self, *args: Any, **keywords: Any) -> NoReturn:
        raise ModelError(f"{self} stands for a Python object that no file can hold; give that distribution again")

    sf = cdf = pdf = ppf = isf = limited_mean = excess_mean = sample = refuse
    mean = variance = property(refuse)  # type: ignore[assignment]
