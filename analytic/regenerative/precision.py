"""Error estimates: solve at rising precision until two solutions agree."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...model.errors import Refusal
from ...model.query import Quantity
from ...statespace.space import Floats
from ..answer import Answer

METHOD = "Markov regenerative"
ROUNDING = 1e-12  # relative; covers the laws' own functions and sums of thousands of positive terms


class Precision(NamedTuple):
    """Every approximation of the method is tightened from one level to the next, so that each shows in the change."""

    age_nodes: int  # per cell of a cohort's age
    time_nodes: int  # per cell of a curve
    octave_steps: int  # of the subordinated chain, each time that its age doubles
    tolerance: float  # relative, for a cell of a curve
    floor: float  # probabilities below this are not resolved


LEVELS = (
    Precision(14, 9, 24, 1e-7, 1e-14),
    Precision(16, 11, 40, 2e-9, 1e-18),
    Precision(18, 13, 96, 2e-10, 1e-40),
    Precision(20, 14, 256, 3e-11, 1e-120),
)


class Estimate(NamedTuple):
    """Values at one precision, and the part of their errors that no change of precision would show."""

    values: Floats
    errors: Floats
    note: str = ""  # why some values are NaN


def converge(
    solve: Callable[[Precision], Estimate], wanted: Sequence[Quantity], aim: float, limit: float, least: float = 0.0
) -> dict[Quantity, Answer]:
    """Refine until the relative errors are within `aim`. A value that is still outside `limit` is withheld.

    Values below `least` are held to the error allowed for a value of that size.

    The error of a solution is taken as twice its distance from the coarser one before it. That is a bound so long as
    refining cuts the error by a third, where it normally cuts it a hundredfold.
    """
    last = solve(LEVELS[0])
    values, errors, reason = last.values, np.full(len(wanted), np.inf), ""
    for precision in LEVELS[1:]:
        try:
            found = solve(precision)
        except Refusal as refusal:
            reason = f": {refusal}"
            break
        change = np.abs(np.subtract(found.values, last.values, where=found.values != last.values, out=0 * found.errors))
        unsettled = ~(errors <= aim * np.maximum(np.abs(values), least)) | (2 * change + found.errors < errors)
        values, errors = (
            np.where(unsettled, found.values, values),
            np.where(unsettled, 2 * change + found.errors, errors),
        )
        last = found
        if not (errors > aim * np.maximum(np.abs(values), least)).any():
            break
    return {
        quantity: _judge(value, error, limit, least, last.note, reason)
        for quantity, value, error in zip(wanted, values.tolist(), errors.tolist(), strict=True)
    }


def _judge(value: float, error: float, limit: float, least: float, note: str, reason: str) -> Answer:
    if math.isnan(value):
        return Answer(math.nan, math.nan, METHOD, note or f"the regenerative method did not converge{reason}")
    if not (error <= limit * max(abs(value), least) and error < math.inf):
        return Answer(math.nan, math.nan, METHOD, f"the regenerative method did not converge to {limit:.0e}{reason}")
    return Answer(value, error, METHOD)
