"""Reads models from files, from text, and from the bundled ones."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import resources
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from ..support.errors import ModelError, suggest
from ..support.text import read_text
from .description import FORMAT, Model, Origin
from .diagram import Diagram
from .system import System

ModelLike = Model | str | PathLike[str]

MAX_CHARACTERS = 5_000_000

_BUNDLED = resources.files(__package__) / "bundled"
_KEY_AT_LINE_START = re.compile(r"^([ \t]*)([\w.]+)(?=[ \t]*=)", re.MULTILINE)


def load(source: str | PathLike[str]) -> Model:
    """Load a model from the path of a TOML file, or by a bundled name such as ``"server-failure"``."""
    name = fspath(source)
    if name in bundled_names():
        return loads(bundled_text(name), name)
    path = Path(name)
    if not path.exists():
        nearby = [str(other) for other in path.parent.glob("*.toml")]
        cure = suggest(f"{name}.toml" if f"{path}.toml" in nearby else name, nearby + bundled_names())
        raise ModelError(f"there is no such file or bundled model; {cure}", "", name)
    try:
        return loads(read_text(path), name, path.resolve().parent)
    except ModelError:
        if path.suffix.lower() not in (".csv", ".xlsx"):
            raise
    cure = "'sojourn init --from' makes a model of an equipment list, and 'sojourn fit' reads observed times"
    raise ModelError(f"this is a table, not a model file; {cure}", "", name)


def as_model(model: ModelLike) -> Model:
    """The model itself, or the one that a path or a bundled name stands for."""
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | PathLike):
        raise ModelError(f"found {model!r:.60}; give a Model, the path of a model file, or a bundled name", "model")
    return load(model)


@contextmanager
def naming_the_file(model: Model) -> Iterator[None]:
    """Add the model's file to an error about one of its keys that shows only while it is solved or simulated."""
    try:
        yield
    except ModelError as error:
        raise (error.at(source=model.source) if "." in error.place else error) from None


def loads(text: str, source: str = "", folder: Path | None = None) -> Model:
    if len(text) > MAX_CHARACTERS:
        cure = "keep observed times in a data file"
        raise ModelError(f"a model file may have {MAX_CHARACTERS:,} characters; {cure}", "", source)
    try:
        tables = _parse_toml(text)
    except (ValueError, RecursionError) as error:
        cure = "expressions and distributions go in straight double quotes, and decimals take a point"
        raise ModelError(f"this is not valid TOML: {error!s:.200}; {cure}", "", source) from None
    return from_dict(tables, source, folder)


def from_dict(tables: Mapping[str, Any], source: str = "", folder: Path | None = None) -> Model:
    """The inverse of `Model.to_dict`."""
    keys = dict(tables)
    if (version := keys.pop("format", FORMAT)) != FORMAT:
        raise ModelError(f"found {version!r}, but this Sojourn reads format {FORMAT}; upgrade it", "format", source)
    is_diagram = "diagram" in keys or ("clocks" in keys and "units" not in keys)
    return _build(Diagram if is_diagram else System, keys, Origin(source, folder))


def bundled_names() -> list[str]:
    return sorted(entry.name.removesuffix(".toml") for entry in _BUNDLED.iterdir() if entry.name.endswith(".toml"))


def bundled_text(name: str) -> str:
    if name not in bundled_names():
        raise ModelError(f"there is no bundled model '{name}'; {suggest(name, bundled_names())}")
    return (_BUNDLED / f"{name}.toml").read_text(encoding="utf-8")


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # TOML wants quotes around a key such as λ, which nobody expects.
        return tomllib.loads(_KEY_AT_LINE_START.sub(_quote_key, text))


def _quote_key(match: re.Match[str]) -> str:
    return match[1] + ".".join(part if part.isascii() else f'"{part}"' for part in match[2].split("."))


def _build(kind: type[Model], keys: dict[str, Any], origin: Origin) -> Model:
    """The model of a file's tables, once every key is known to stand in the right one."""
    table, inner_keys = kind.own_table, kind.own_keys
    inner = keys.pop(table, {})
    if not isinstance(inner, dict):
        raise ModelError(f"expected a table; write [{table}] on a line of its own", table, origin.source)
    outer_keys = [key for key in kind.model_fields if key not in inner_keys]
    for key in keys:
        if key in inner_keys:
            raise ModelError(f"this key is out of place; move it under [{table}]", key, origin.source)
        if key not in outer_keys:
            cure = suggest(key, dict.fromkeys([*outer_keys, table, "diagram"]))
            if key in System.model_fields or key in Diagram.model_fields:
                cure = "a file holds either units, crews and jobs or a diagram with its clocks, so remove one"
            raise ModelError(f"unknown key; {cure}", key, origin.source)
    for key in inner:
        if key not in inner_keys:
            raise ModelError(f"unknown key; {suggest(key, inner_keys)}", f"{table}.{key}", origin.source)
    if kind is System and "units" not in keys:
        raise ModelError("the file describes nothing; add a [units.NAME] or a [diagram] table", "", origin.source)
    try:
        return kind(origin, **keys, **inner)
    except ModelError as error:
        if re.split(r"[.\[]", error.place)[0] in inner_keys:
            raise ModelError(error.problem, f"{table}.{error.place}", error.source) from None
        raise
