"""Intervals for weighted sums of estimates that were made on common random numbers (Law 2015, chapter 11)."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .estimators.evidence import NO_FAILURES, unseen
from .estimators.intervals import ROUNDING, Interval, Spread


class Contrast(NamedTuple):
    """A weighted sum of estimates. It is `trusted` unless a term's runs were too few or too short for its interval."""

    estimate: float
    low: float
    high: float
    trusted: bool = True

    @property
    def error(self) -> float:
        return max(self.estimate - self.low, self.high - self.estimate) if self.low < self.high else 0.0

    @property
    def side(self) -> int:
        """1 if it is clearly above 0, -1 if clearly below, and otherwise 0."""
        return int(self.low > 0) - int(self.high < 0) if self.trusted else 0


def known(value: float, error: float = 0.0) -> Interval:
    """A value that was not simulated, in the form of one that was."""
    return Interval(value, value - error, value + error, 0.0, "", "", Spread({}, math.inf), 0.0)


def contrast(terms: Iterable[tuple[float, Interval]], confidence: float) -> Contrast:
    """The sum of weight times estimate, over rows that were simulated together.

    Runs in which the models take different courses may be too rare to show in the variance, so a few are allowed for.
    """
    terms = [(weight, row) for weight, row in terms if weight]
    estimate = sum(weight * row.estimate for weight, row in terms)
    trusted = all(row.shortfall < math.inf or row.note.startswith(NO_FAILURES) for _, row in terms)
    finite = all(math.isfinite(x) for _, row in terms for x in (row.estimate, row.low, row.high, row.error_bound))
    if not finite or not any(row.spread.variance for _, row in terms):
        low = sum(weight * (row.low if weight > 0 else row.high) for weight, row in terms)
        return Contrast(estimate, low, sum(w * (row.high if w > 0 else row.low) for w, row in terms), trusted)
    spread = Spread.of_sum((weight, row.spread) for weight, row in terms)
    bound = unseen(confidence) * max(abs(weight) * row.one_run for weight, row in terms)
    bound += sum(abs(weight) * _unshared_error(row) for weight, row in terms)
    below, above = (math.hypot(reach * math.sqrt(spread.variance), bound) for reach in spread.reach(confidence))
    return Contrast(estimate, estimate - below, estimate + above, trusted)


def _unshared_error(row: Interval) -> float:
    """The part of a row's error that common random numbers cannot cancel."""
    unexplained = 0.0 if row.spread.deviations or row.low == row.high else row.high - row.low
    return row.error_bound + ROUNDING * abs(row.estimate) + unexplained
