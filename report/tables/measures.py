"""The tables of `solve`, `simulate` and `validate`."""

import math
from collections.abc import Callable, Sequence

from .. import digits
from ..record import Record, Row, distinct, grouped
from ..summary import Column, Summary, column, listed, measure_at


def solution(summary: Summary, record: Record) -> None:
    long_run, timed = by_horizon(summary, record.rows)
    errors = column("Error", long_run, lambda row: digits.bound(row["error"]), numeric=True)
    summary.add_table(
        "In the long run" if timed else "",
        [*labels(long_run), analytic("Value", long_run), errors, summary.marks(long_run)],
    )
    timed.sort(key=lambda row: row["t"])
    side_by_side(summary, "Over time", timed, ["t"], analytic_cell)
    summary.remarks.extend(methods(record.rows))


def simulation(summary: Summary, record: Record) -> None:
    long_run, timed = by_horizon(summary, record.rows)
    for title, rows in (("In the long run" if timed else "", long_run), ("Over time", timed)):
        columns = [*labels(rows), estimates(rows), intervals(rows, record), _reached(rows), summary.marks(rows)]
        summary.add_table(title, columns, keys=2)
    summary.remarks.append(effort(record))
    if distinct(record.rows, "estimator"):
        summary.remarks.append(f"Estimator: {_by_measure(grouped(record.rows, 'estimator'))}.")
    summary.conclusion = _why_it_stopped(record)


def validation(summary: Summary, record: Record) -> None:
    long_run, timed = by_horizon(summary, record.rows)
    verdicts(summary, record, "In the long run" if timed else "", long_run)
    verdicts(summary, record, "Over time", timed)
    judge(summary, record)


def verdicts(summary: Summary, record: Record, title: str, rows: Sequence[Row], first: Sequence[Column] = ()) -> None:
    """The main table: each analytic value once, and beside it a line for each engine."""
    columns = [
        *first,
        *labels(rows),
        analytic("Analytic", rows),
        column("Engine", rows, lambda row: row.get("engine") or digits.MISSING),
        intervals(rows, record),
        column("Catches", rows, lambda row: digits.percent(row.get("detectable")), numeric=True),
        column("Verdict", rows, lambda row: row["verdict"] or digits.MISSING),
        summary.marks(rows),
    ]
    summary.add_table(title, columns, keys=len(first) + 3)


def judge(summary: Summary, record: Record) -> None:
    """The remarks and the conclusion that go with a table of verdicts."""
    summary.remarks += [
        "Catches: the smallest relative error that the engine would have detected.",
        *_inconclusive(record),
        *methods(record.rows),
        effort(record),
    ]
    summary.verdict = record.details.get("verdict", "")
    cases = grouped(record.rows, "point", "measure", "t").values()
    wrong = [rows[0] for rows in cases if "disagree" in distinct(rows, "verdict")]
    unsettled = [rows[0] for rows in cases if "agree" not in distinct(rows, "verdict")]
    if wrong:
        solved = all(row["value"] is not None for row in wrong)
        summary.conclusion = (
            f"{'Simulation rules out the analytic value of' if solved else 'The routes differ on'} {_named(wrong)}."
        )
    elif not unsettled:
        summary.conclusion = "Simulation confirms every analytic value."
    elif summary.verdict == "agree":
        confirmed = f"{len(cases) - len(unsettled):,} of {len(cases):,} values"
        summary.conclusion = f"Simulation confirms {confirmed}, some for every measure, and contradicts none."
    else:
        summary.conclusion = f"Nothing disagrees, but {_what_is_open(unsettled)}"


def by_horizon(summary: Summary, rows: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """The long-run rows, and the rows at times by measure. Thinning never hides a disagreement."""
    times = set(summary.thinned(sorted(distinct(rows, "t")), "times"))
    timed = [row for row in rows if row["t"] is not None and (row["t"] in times or row.get("verdict") == "disagree")]
    return [row for row in rows if row["t"] is None], [
        row for same in grouped(timed, "measure").values() for row in same
    ]


def side_by_side(
    summary: Summary, title: str, rows: Sequence[Row], keys: Sequence[str], cell: Callable[[Row], str]
) -> None:
    """A column for each measure and a line for each value of `keys`, as papers print them."""
    lines = grouped(rows, *keys)
    columns = [parameter(key, [same[0] for same in lines.values()]) for key in keys]
    cells = [
        {row["measure"]: f"{cell(row)} {summary.mark(row.get('note'))}".strip() for row in same}
        for same in lines.values()
    ]
    columns += [Column(name, [line.get(name, "") for line in cells], True) for name in distinct(rows, "measure")]
    summary.add_table(title, columns, keys=len(keys))


def parameter(name: str, rows: Sequence[Row]) -> Column:
    """A column of settings, with six digits or as many more as tell them apart."""
    values = distinct(rows, name)
    enough = next((n for n in range(6, 17) if len({digits.short(value, n) for value in values}) == len(values)), 17)
    cells = ["" if row[name] is None else digits.short(row[name], enough) for row in rows]
    return Column(name, cells, numeric=not any(isinstance(row[name], str) for row in rows))


def labels(rows: Sequence[Row]) -> list[Column]:
    """The measure and the time. The second is empty, and so left out, in a table of the long run."""
    times = parameter("t", rows)
    if any(times.cells):
        times = Column("t", [cell or "long run" for cell in times.cells], numeric=True)
    return [column("Measure", rows, lambda row: row["measure"]), times]


def analytic_cell(row: Row) -> str:
    return digits.number(row.get("value"), row.get("error"))


def interval_cell(row: Row) -> str:
    return digits.interval(row.get("low"), row.get("high"))


def analytic(head: str, rows: Sequence[Row]) -> Column:
    return column(head, rows, analytic_cell, numeric=True)


def estimates(rows: Sequence[Row]) -> Column:
    return column("Estimate", rows, lambda row: digits.estimate(row["estimate"], row["low"], row["high"]), True)


def intervals(rows: Sequence[Row], record: Record) -> Column:
    return column(interval_name(record).capitalize(), rows, interval_cell)


def interval_name(record: Record) -> str:
    confidence = record.settings.get("confidence")
    return f"{digits.level(confidence)} interval" if confidence else "interval"


def methods(rows: Sequence[Row]) -> list[str]:
    """A sentence on where the analytic values came from, if there are any."""
    solved = [row for row in rows if row.get("value") is not None and row.get("method")]
    if not solved:
        return []
    errors = [
        row["error"] / abs(row["value"]) for row in solved if row.get("error") and 0 < abs(row["value"]) < math.inf
    ]
    accuracy = f"; relative error within {digits.bound(max(errors))}" if errors else ""
    return [f"Analytic: {_by_measure(grouped(solved, 'method'))}{accuracy}."]


def effort(record: Record) -> str:
    """A sentence on what was simulated, with the seed that repeats it."""
    events, engines = record.details.get("events"), distinct(record.rows, "engine")
    parts = [
        "" if events is None else digits.count(events, "event"),
        f"{listed(engines)} engine{'s' * (len(engines) > 1)}" if engines else "",
        "" if record.seed is None else f"seed {record.seed}",
    ]
    return f"Simulated: {', '.join(filter(None, parts)) or 'nothing'}."


def _by_measure(groups: dict[tuple, list[Row]]) -> str:
    """The one method that served, or each with the measures that it served."""
    named = {name: rows for (name,), rows in groups.items() if name}
    if len(named) == 1:
        return next(iter(named))
    if any("point" in rows[0] for rows in named.values()):
        return "; ".join(
            f"{name} at {digits.count(len(distinct(rows, 'point')), 'point')}" for name, rows in named.items()
        )
    *others, usual = sorted(named, key=lambda name: sum(row["t"] is None for row in named[name]))
    return "; ".join([*(f"{name} for {_horizons(named[name])}" for name in others), f"otherwise {usual}"])


def _horizons(rows: Sequence[Row]) -> str:
    long_run = listed(distinct((row for row in rows if row["t"] is None), "measure"), most=3)
    timed = listed(distinct((row for row in rows if row["t"] is not None), "measure"), most=3)
    return ", and ".join(filter(None, [long_run, timed and f"{timed} over time"]))


def _reached(rows: Sequence[Row]) -> Column:
    return column("", rows, lambda row: "too wide" if row.get("precise") is False and row["low"] is not None else "")


def _why_it_stopped(record: Record) -> str:
    precision = record.settings.get("precision")
    wanted = f"the precision of {digits.level(precision)}" if precision else "the precision"
    if record.details.get("stopped") != "budget":
        return f"Stopped on reaching {wanted}."
    return f"Stopped at the event budget, short of {wanted}. Raise --max-events, or ask for less with --precision."


def _inconclusive(record: Record) -> list[str]:
    """What the word means in a row that has no note of its own."""
    precision = record.settings.get("precision")
    if not precision or not any(row["verdict"] == "inconclusive" and not row.get("note") for row in record.rows):
        return []
    return [f"Inconclusive: inside the interval, but that is wider than the {digits.level(precision)} asked for."]


def _named(rows: Sequence[Row]) -> str:
    points = (f" (point {row['point']})" if "point" in row else "" for row in rows)
    return listed((measure_at(row) + point for row, point in zip(rows, points, strict=True)), most=5)


def _what_is_open(rows: Sequence[Row]) -> str:
    unsolved = [row for row in rows if row["value"] is None]
    wide = [row for row in rows if row["value"] is not None]
    reasons = [
        f"there is no analytic value for {_named(unsolved)}" if unsolved else "",
        f"no interval is narrow enough to confirm {_named(wide)}" if wide else "",
    ]
    cure = " Raise --max-events, or ask for less with --precision." if wide else ""
    return f"{', and '.join(filter(None, reasons))}.{cure}"
