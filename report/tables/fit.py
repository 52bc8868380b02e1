"""The table of `fit`."""

import math
from collections.abc import Iterator

from .. import digits
from ..record import Record
from ..summary import Summary, column, listed

CLOSE = 2  # a difference in AIC that the data cannot be said to show
FEW = 10


def ranking(summary: Summary, record: Record) -> None:
    rows = record.rows
    summary.context.append(_data(record))
    summary.add_table(
        "",
        [
            column("Distribution", rows, lambda row: row["distribution"] or row["family"]),
            column("Mean", rows, lambda row: digits.short(row["mean"], 5), numeric=True),
            column("CV", rows, lambda row: _decimals(row["cv"], 3), numeric=True),
            column("AIC above best", rows, lambda row: _decimals(row["delta"], 1), numeric=True),
            column("Gap", rows, lambda row: _decimals(row["gap"], 3), numeric=True),
            summary.marks(rows),
        ],
    )
    summary.remarks += ["Gap: the largest distance from the observed survival curve.", *_cautions(record)]
    summary.remarks.append("To use the best, paste the fitted_time line under [parameters].")
    summary.conclusion = f'fitted_time = "{rows[0]["distribution"]}"'


def _decimals(value: float | None, places: int) -> str:
    return digits.MISSING if value is None else f"{value:.{places}f}"


def _data(record: Record) -> str:
    details = record.details
    where = f" in the column '{details['column']}'" if details["column"] else ""
    marks = f", as the column '{details['marked_by']}' has it" if details["marked_by"] else ""
    total = digits.count(details["complete"] + details["censored"], "time")
    return f"{total}{where}: {details['complete']:,} complete and {details['censored']:,} censored{marks}."


def _cautions(record: Record) -> Iterator[str]:
    complete, fitted = record.details["complete"], [row for row in record.rows if row["delta"] is not None]
    if len(close := [row["family"] for row in fitted if row["delta"] < CLOSE]) > 1:
        yield f"The data can hardly tell {listed(close)} apart. See whether your answer depends on the choice."
    if complete < FEW:
        yield f"With {digits.count(complete, 'complete time')}, the parameters are very uncertain."
    # Kolmogorov's 5% point. Fitting makes gaps smaller, so passing it is strong evidence. It does not hold if censored.
    if not record.details["censored"] and fitted and min(row["gap"] for row in fitted) > 1.36 / math.sqrt(complete):
        yield "None of these fits well. A model can draw from the times themselves, with samples(file=...)."
    if (left := record.details["observed"]["survival"][-1]) > 0.5:
        yield f"{left:.0%} outlast the longest time observed, so the mean rests on the family's shape and not on data."
