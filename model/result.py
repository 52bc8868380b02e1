"""The base class of results."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from os import PathLike
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar

from .._version import __version__

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from .description import Model


def presenter() -> ModuleType:
    """The module that shows results. It sits in a higher layer, so it is bound late, as pandas binds its plotting."""
    return import_module("..report.present", __package__)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A table of numbers, with what it takes to get them again.

    `rows` are named tuples of `row_type`. `settings` holds the keywords of the call, as plain JSON values.
    A subclass's further fields are plain JSON values too, so that every result is saved and loaded in one way.
    """

    verb: ClassVar[str]
    row_type: ClassVar[Any]

    model: "Model"
    rows: tuple[Any, ...]
    settings: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    version: str = __version__

    def to_frame(self) -> "pd.DataFrame":
        """A row per measure and time. `t` is empty for the long run, and `note` says why a number is missing."""
        import pandas as pd

        frame = pd.DataFrame(list(self.rows), columns=list(self.row_type._fields))
        return frame.astype({"t": float}) if "t" in frame else frame

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the result, and write it to a PNG, SVG or PDF file if `path` is given."""
        return presenter().plot(self, path)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result in the format that the file's ending names. `sojourn.load_result` reads the JSON back."""
        presenter().save(self, path)

    def __repr__(self) -> str:
        return presenter().text(self)

    def _repr_html_(self) -> str:
        return presenter().html(self)
