"""The table of `fit`."""

import math
from collections import Counter
from collections.abc import Iterator

from .. import digits
from ..record import Record
from ..summary import Summary, column, listed

CLOSE = 2  # a difference in AIC that the data cannot be said to show
FEW = 10


def ranking(summary: Summary, record: Record) -> None:
    rows = record.rows
    summary.context += [_data(record), *record.details.get("notes", ())]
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
    if record.has("mean_low"):
        _parameters(summary, record)
    summary.remarks += ["Gap: the largest distance from the observed survival curve.", *_cautions(record)]
    name = record.settings.get("parameter", "fitted_time")
    summary.remarks.append(f"To use the best, paste the {name} line under [parameters].")
    summary.conclusion = f'{name} = "{rows[0]["distribution"]}"'


def _parameters(summary: Summary, record: Record) -> None:
    lines = [
        (row["family"], name, row[name], row[f"{name}_low"], row[f"{name}_high"])
        for row in record.rows
        for name in ("shape", "scale", "mean", "cv")
        if row.get(name) is not None and row.get(f"{name}_low") is not None
    ]
    level = digits.level(record.settings.get("confidence", 0.95))
    columns = [
        column("Family", lines, lambda line: line[0]),
        column("Parameter", lines, lambda line: line[1]),
        column("Estimate", lines, lambda line: digits.short(line[2], 5), numeric=True),
        column(f"{level} interval", lines, lambda line: _interval(*line[3:])),
    ]
    summary.add_table("", columns)


def _interval(low: float, high: float) -> str:
    """A lopsided interval keeps the digits of its lower end."""
    return digits.interval(low, high) if high < 2 * low else f"{digits.rough(low, 3)} to {digits.rough(high, 3)}"


def _decimals(value: float | None, places: int) -> str:
    return digits.MISSING if value is None else f"{value:.{places}f}"


def _data(record: Record) -> str:
    details = record.details
    where = f" in the column '{details['column']}'" if details["column"] else ""
    marks = f", as the column '{details['marked_by']}' has it" if details["marked_by"] else ""
    between = details.get("interval", 0)
    kinds = [f"{details['complete']:,} complete", *[f"{between:,} within an interval"] * bool(between)]
    total = digits.count(details["complete"] + between + details["censored"], "time")
    return f"{total}{where}: {', '.join(kinds)} and {details['censored']:,} censored{marks}."


def _cautions(record: Record) -> Iterator[str]:
    details, fitted = record.details, [row for row in record.rows if row["delta"] is not None]
    complete = details["complete"] + details.get("interval", 0)
    if start := details["observed"].get("start"):
        yield f"With late entry, that curve is of the units that reach the age {digits.short(start, 5)}."
    if len(close := [row["family"] for row in fitted if row["delta"] < CLOSE]) > 1:
        yield f"The data can hardly tell {listed(close)} apart. See whether your answer depends on the choice."
    if complete < FEW:
        yield f"With {digits.count(complete, 'uncensored time')}, the parameters are very uncertain."
    # Kolmogorov's 5% point. Fitting makes gaps smaller, so passing it is strong evidence. It does not hold if censored.
    partial = any(details.get(kind) for kind in ("censored", "interval", "late"))
    if not partial and fitted and min(row["gap"] for row in fitted) > 1.36 / math.sqrt(complete):
        yield "None of these fits well. A model can draw from the times themselves, with samples(file=...)."
    if (left := details["observed"]["survival"][-1]) > 0.5:
        yield f"{left:.0%} outlast the longest time observed, so the mean rests on the family's shape and not on data."
    if families := Counter(row[record.settings["parameter"]].partition("(")[0] for row in details.get("scenarios", ())):
        chosen = listed(f"{family} in {times:,}" for family, times in families.most_common())
        yield f"Of {families.total():,} resamples (seed {record.seed}), the best fit was {chosen}."
        if complete < 3 * FEW:
            yield "With so few failures, a range from resamples is somewhat too narrow."
