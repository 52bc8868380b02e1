"""Sums and groupings of arrays by index, and the limits of floats, which all the methods use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..statespace.space import Floats, Ints

Indices = NDArray[np.integer]

EPSILON = float(np.finfo(float).eps)
SMALLEST = 1e-250  # probabilities below this are too near underflow to keep their digits


def totals(index: Indices, amounts: Floats, size: int) -> Floats:
    """The sum of the rows of `amounts` at each index."""
    if amounts.ndim == 1:
        return np.bincount(index, amounts, size).astype(float, copy=False)
    table = amounts.reshape(len(index), int(np.prod(amounts.shape[1:])))
    if table.shape[1] <= 2:
        summed = np.array([np.bincount(index, column, size) for column in table.T], dtype=float).T
    else:
        summed = sparse.csc_array((np.ones(len(index)), index, np.arange(len(index) + 1)), (size, len(index))) @ table
    return summed.reshape(size, *amounts.shape[1:])


def dense(rows: Indices, columns: Indices, amounts: Floats, height: int, width: int) -> Floats:
    """The matrix that holds the sum of the amounts at each row and column."""
    return totals(rows * width + columns, amounts, height * width).reshape(height, width)


def groups(labels: Indices) -> list[Ints]:
    """For each label that occurs, from the least, the positions that have it."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


def distinct_columns(table: NDArray[Any]) -> tuple[Ints, Ints]:
    """One column of each kind, in sorted order, and the kind of every column."""
    varying = table[(table != table[:, :1]).any(axis=1)]
    order = np.lexsort(varying) if len(varying) else np.arange(table.shape[1])
    ordered, new = varying.take(order, axis=1), np.ones(len(order), dtype=bool)
    new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    kind = np.empty(len(order), dtype=np.int64)
    kind[order] = new.cumsum() - 1
    return order[new], kind
