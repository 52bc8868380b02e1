"""Loops that run as plain Python on small inputs, and compiled on large ones. Importing this does not import numba."""

from collections.abc import Callable, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

# Nothing compilable allocates, so numba need not count references, which would cost more than the work itself.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_loaded: dict[Callable[..., Any], Any] = {}
_unregistered: list[tuple[Callable[..., Any], bool]] = []


def inlined(function: F) -> F:
    """Mark a function that compiled loops may call. Its machine code is copied to wherever it is called."""
    _unregistered.append((function, True))
    return function


def called(function: F) -> F:
    """Like `inlined`, for a function that is seldom needed."""
    _unregistered.append((function, False))
    return function


def by_reference(bundle: T) -> T:
    """In a compiled loop, a named tuple of arrays as one pointer; see `pointers`. In plain Python, the tuple."""
    return bundle


def compiled(function: F, sources: Sequence[Path], notice: str) -> F:
    """The machine code of a loop that calls marked functions. See `jit.kernel` for the other arguments."""
    if function in _loaded:
        return _loaded[function]
    from numba.extending import register_jitable

    from . import pointers
    from .jit import kernel

    while _unregistered:
        callee, inline = _unregistered.pop()
        register_jitable(forceinline=inline, **_OPTIONS)(callee)
    loop = kernel(function, sources=(*sources, Path(pointers.__file__)), notice=notice, **_OPTIONS)
    return _loaded.setdefault(function, loop)


def is_loaded(function: Callable[..., Any]) -> bool:
    """Whether `compiled` has been asked for this loop already."""
    return function in _loaded


def as_lists(arrays: Any, fields: Sequence[str] | None = None) -> Any:
    """A named tuple of arrays with these, or all, as lists, which plain Python reads several times as fast."""
    return arrays._replace(**{name: _as_list(getattr(arrays, name)) for name in fields or arrays._fields})


def as_records(rows: Any) -> Any:
    """An array of records, or its list, whose rows have their fields as attributes."""
    return rows.view(np.recarray) if isinstance(rows, np.ndarray) else rows


def _as_list(array: Any) -> Any:
    if isinstance(array, tuple):
        return as_lists(array)
    if names := array.dtype.names:
        return _Records(SimpleNamespace(**dict(zip(names, row, strict=True))) for row in array.tolist())
    return array.tolist()


class _Records(list[SimpleNamespace]):
    """As in an array, assigning to a row copies its fields."""

    def __setitem__(self, index: Any, row: Any) -> None:
        self[index].__dict__.update(row.__dict__)


def record(**fields: str) -> np.dtype[Any]:
    """The type of an array of records, whose fields a compiled loop reads as attributes."""
    return np.dtype(list(fields.items()), align=True)
