"""`Record`, one plain form for Results and StudyFrames, so that each way of showing them is written once."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ..model.description import Model
from ..model.files import from_dict
from ..model.result import Result
from ..model.schema import plain

Row = dict[str, Any]
_Parts = tuple[tuple[str, ...], Iterable[Iterable[Any]], dict[str, Any]]  # columns, rows, and all other facts

_COMMON = ("verb", "model", "source", "overrides", "seed", "version", "settings")  # all else is in `details`


@dataclass(frozen=True)
class Record:
    """A result as plain values. A missing value in a row is None; `details` holds what only this verb records."""

    verb: str
    columns: tuple[str, ...]
    rows: list[Row]
    model: Mapping[str, Any] = field(default_factory=dict)
    source: str = ""
    overrides: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    version: str = ""

    @property
    def title(self) -> str:
        return str(self.model.get("name") or Path(self.source).stem or self.verb.capitalize())

    @property
    def varied(self) -> list[str]:
        return [name for name in self.details.get("varied", ()) if name in self.columns]

    @property
    def axes(self) -> list[str]:
        """The varied columns that make up a sweep's grid, as against those that its scenarios set."""
        return [name for name in self.varied if name.removeprefix("parameters.") in (self.settings.get("vary") or ())]

    @property
    def point_keys(self) -> list[str]:
        """The columns that tell a sweep's points apart. A scenario's name stands for its parameters if it can."""
        named = [["scenario", *self.axes], ["scenario", *self.varied]] if self.has("scenario") else [self.varied]
        points = len(distinct(self.rows, "point"))
        return next((keys for keys in named if keys and len(grouped(self.rows, *keys)) == points), ["point", *named[0]])

    @property
    def inputs(self) -> list[Path]:
        """The files that the result may have been made from."""
        models = self.model, self.details.get("model_b", {})
        data = [Path(key.partition("#")[0]) for model in models for key in model.get("data", ())]
        named = [self.source, self.settings.get("table"), self.settings.get("scenarios")]
        beside = [Path(self.source).parent / file for file in data]
        return [*(Path(name) for name in named if name and isinstance(name, str)), *data, *beside]

    def has(self, *columns: str) -> bool:
        return set(columns) <= set(self.columns)

    def rebuilt_model(self, detail: str = "") -> Model:
        """The model itself, or the one that `details` holds under that name."""
        return from_dict(self.details[detail]) if detail else from_dict(self.model, self.source)


def record_of(result: Any) -> Record:
    """The view of a Result, or of a DataFrame whose `attrs` say where it came from."""
    if isinstance(result, Record):
        return result
    columns, rows, facts = _of_result(result) if isinstance(result, Result) else _of_frame(result)
    common = {name: facts.pop(name) for name in _COMMON if name in facts}
    return Record(columns=columns, rows=[dict(zip(columns, row, strict=True)) for row in rows], details=facts, **common)


def grouped(rows: Iterable[Row], *columns: str) -> dict[tuple[Any, ...], list[Row]]:
    """Rows by their values in `columns`, in order of first appearance."""
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(map(row.get, columns)), []).append(row)
    return groups


def distinct(rows: Iterable[Row], column: str) -> list[Any]:
    """The values in a column, without blanks, in order of first appearance."""
    return [value for value in dict.fromkeys([row.get(column) for row in rows]) if value not in (None, "")]


def is_numeric(rows: Iterable[Row], column: str) -> bool:
    return not any(isinstance(row[column], str) for row in rows)


def _of_result(result: Result) -> _Parts:
    model, overrides = result.model, {name: plain(value) for name, value in result.model.overrides.items()}
    facts = {each.name: getattr(result, each.name) for each in fields(result) if each.name != "rows"}
    facts |= {"verb": result.verb, "model": model.to_dict(), "source": model.source, "overrides": overrides}
    return result.row_type._fields, (map(_plain, row) for row in result.rows), facts


def _of_frame(frame: Any) -> _Parts:
    cells = [_cells(column) for _, column in frame.items()]
    return tuple(map(str, frame.columns)), zip(*cells, strict=True), {"verb": "table", **frame.attrs}


def _cells(column: Any) -> list[Any]:
    cells = column.astype(object).where(column.notna(), None).tolist()
    return list(map(_plain, cells)) if column.dtype == object else cells


def _plain(cell: Any) -> Any:
    value = cell.item() if hasattr(cell, "item") else cell
    return None if isinstance(value, float) and math.isnan(value) else value
