"""The tables of sweeps, comparisons, optima, break-even points and sensitivities."""

import math
from collections.abc import Sequence

from .. import digits
from ..record import Record, Row, distinct, grouped
from ..summary import Column, Summary, column, listed, measure_at
from . import measures, verdicts
from .measures import labels


def sweep(summary: Summary, record: Record) -> None:
    points = distinct(record.rows, "point")
    shown = set(summary.thinned(points, "points"))
    rows = [row for row in record.rows if row["point"] in shown or row.get("verdict") == "disagree"]
    keys = record.point_keys
    cell = measures.analytic_cell if record.has("value") else measures.interval_cell
    for title, part in measures.by_horizon(summary, rows):
        part.sort(key=lambda row: row["point"])
        if record.has("verdict"):
            verdicts.table(summary, record, title, part, keys)
        else:
            measures.side_by_side(summary, title, part, [*keys, "t"], cell)
    if failed := distinct((row for row in record.rows if row.get("failed")), "point"):
        summary.remarks.append(
            f"{len(failed):,} of {len(points):,} points failed: {listed(f'point {n}' for n in failed)}."
        )
    if record.has("verdict"):
        verdicts.conclude(summary, record)
    elif record.has("value"):
        summary.remarks += measures.methods(record.rows)
    else:
        summary.remarks += [f"Each entry is a {measures.interval_name(record)}.", measures.effort(record)]


def comparison(summary: Summary, record: Record) -> None:
    if record.details.get("model_b", {}).get("name") != record.model.get("name"):
        summary.title = "Comparison of two models"
    summary.context += [f"{side}: {label}" for side, label in zip("AB", record.details.get("labels", ()), strict=False)]
    for title, rows in measures.by_horizon(summary, record.rows):
        columns = [
            *labels(rows),
            _side("a", rows),
            _side("b", rows),
            column("B - A", rows, _difference, numeric=True),
            measures.intervals(rows, record),
            column("Larger", rows, lambda row: {"a": "A", "b": "B"}.get(row["larger"], row["larger"] or "")),
            summary.marks(rows),
        ]
        summary.add_table(title, columns, keys=2)
    summary.remarks.append("The interval is simulated, for B - A. The rest is analytic, unless marked ~.")
    if ratios := sorted(filter(math.isfinite, distinct(record.rows, "variance_ratio"))):
        ends = dict.fromkeys(digits.rough(ratio, 2) for ratio in (ratios[0], ratios[-1]))
        summary.remarks.append(f"Independent runs would have had {' to '.join(ends)} times the variance.")
    summary.remarks.append(measures.effort(record))


def optimum(summary: Summary, record: Record) -> None:
    rows, best = record.rows, record.rows[0]
    interval = [measures.intervals(rows, record)] if _simulated(record) else []
    summary.add_table("", [*labels(rows), column("Value", rows, _value, True), *interval, summary.marks(rows)], keys=2)
    summary.remarks += [*measures.methods([row for row in rows if not _estimated(row)]), *_trials(record)]
    summary.remarks += ["The values are from fresh runs, made after the choice."] * _estimated(best)
    if best["value"] is None:
        summary.conclusion = "No best point was found."
        return
    where = listed((f"{name} = {digits.short(best[name], 5)}" for name in record.varied), most=100)
    edge = " It lies at a bound of the search." if best.get("at_bound") else ""
    summary.conclusion = f"Best: {where}, where {measure_at(best)} is {_value(best)}.{edge}"


def crossings(summary: Summary, record: Record) -> None:
    rows = record.rows
    found = [row for row in rows if record.varied and row[record.varied[0]] is not None]
    columns = [
        *labels(rows),
        column("Level", rows, lambda row: digits.short(row["value"]), numeric=True),
        *(Column(name, [_place(record, row, name) for row in rows], numeric=True) for name in record.varied),
        *([measures.intervals(rows, record)] if _simulated(record) else []),
        column("Direction", rows, lambda row: row["direction"] or ""),
        summary.marks(rows),
    ]
    summary.add_table("", columns, keys=3)
    summary.remarks += _trials(record)
    reaches = f"{measure_at(rows[0])} {'reaches' if found else 'does not cross'} {digits.short(rows[0]['value'])}"
    places = listed(f"{name} = {_place(record, row, name)}" for row in found for name in record.varied)
    summary.conclusion = f"Break-even: {reaches} at {places}." if found else f"In this range, {reaches}."


def sensitivities(summary: Summary, record: Record) -> None:
    for every in grouped(record.rows, "measure", "t").values():
        rows = [row for row in every if row["derivative"] != 0 or row.get("note")] or every
        if idle := [row["parameter"] for row in every if row not in rows]:
            summary.remarks.append(f"No effect on {measure_at(rows[0])}: {listed(idle, most=30)}.")
        columns = [
            column("Parameter", rows, lambda row: row["parameter"]),
            column("Setting", rows, lambda row: digits.short(row["setting"], 6), numeric=True),
            column("Elasticity", rows, _elasticity, numeric=True),
            column("Derivative", rows, lambda row: digits.number(row["derivative"], row["error"]), numeric=True),
            column("Error", rows, lambda row: digits.bound(row["error"]) * _estimated(row), numeric=True),
            summary.marks(rows),
        ]
        value = rows[0].get("value")
        text = f"about {digits.short(value, 4)}, by simulation" if _estimated(rows[0]) else digits.number(value)
        summary.add_table(f"{measure_at(rows[0])}: {text}", columns)
    summary.remarks.append("Elasticity: per cent change in the measure for 1% more of the parameter.")
    summary.remarks += _route(record)


def _difference(row: Row) -> str:
    """Four digits, which is more than its interval has."""
    return digits.number(row["difference"], max(row.get("error") or 0, abs(row["difference"] or 0) / 1000))


def _elasticity(row: Row) -> str:
    if not row["elasticity"]:
        return digits.MISSING if row["elasticity"] is None else "0"
    return f"{row['elasticity']:+.{2 if _estimated(row) else 4}g}"


def _side(side: str, rows: Sequence[Row]) -> Column:
    def cell(row: Row) -> str:
        value, estimate = row[f"value_{side}"], row[f"estimate_{side}"]
        return f"~{digits.short(estimate, 4)}" if value is None and estimate is not None else digits.number(value)

    return column(side.upper(), rows, cell, numeric=True)


def _trials(record: Record) -> list[str]:
    tried = len(record.details.get("trials", {}).get("value", ()))
    return [*([f"Tried {digits.count(tried, 'point')}."] if tried else []), *_route(record)]


def _route(record: Record) -> list[str]:
    """Whether the study solved or simulated, where no line on its analytic methods says so."""
    if not _simulated(record):
        return [] if record.has("method") else ["Solved analytically."]
    why = "" if record.settings.get("mode") == "simulate" else " where no analytic method applies"
    events, engines = digits.count(record.details["events"], "event"), listed(record.details["engines"])
    return [f"Simulated{why}, on common random numbers: {events}, {engines} engine, seed {record.seed}."]


def _simulated(record: Record) -> bool:
    return record.details.get("mode") == "simulate"


def _estimated(row: Row) -> bool:
    return str(row.get("method")).startswith("simulation")


def _value(row: Row) -> str:
    if _estimated(row):
        return digits.estimate(row["value"], row.get("low"), row.get("high"))
    return measures.analytic_cell(row)


def _place(record: Record, row: Row, name: str) -> str:
    """The parameter's value at a crossing."""
    if _simulated(record) and not isinstance(row[name], int):
        return digits.estimate(row[name], row.get("low"), row.get("high"))
    return digits.number(row[name])
