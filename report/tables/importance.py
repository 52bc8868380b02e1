"""The table of `importance`, and the loads of the crews."""

import math
from collections.abc import Sequence

from .. import digits
from ..record import Record, Row, distinct
from ..summary import Column, Summary, column, listed

_HEADS = {"downtime_share": "Down time", "failure_share": "Failures", "gain": "Gain", "birnbaum": "Birnbaum"}
_MEANINGS = {
    "downtime_share": "the share of the system's down time in which it would be up if this group were sound",
    "failure_share": "the share of system failures that the group's events bring about",
    "gain": "the availability gained if the group were always up",
    "birnbaum": "the availability with the group always up, less that with it always down",
}


def ranking(summary: Summary, record: Record) -> None:
    shown = record.rows
    if summary.most is not None and len(shown) > summary.most:
        shown = shown[: summary.most // 2]
    summary.context += _of_the_system(record)
    groups(summary, record, shown)
    if len(shown) < len(record.rows):
        summary.remarks.append(f"Shown: the first {len(shown)} of {len(record.rows):,} groups. --out gives them all.")
    explain(summary, record)


def groups(summary: Summary, record: Record, rows: Sequence[Row]) -> None:
    figures = [_figures(rows, kind) for kind in _HEADS if record.has(kind)]
    summary.add_table("", [column("Group", rows, name_of), *figures, summary.marks(rows)], keys=0)


def explain(summary: Summary, record: Record) -> None:
    """What the columns mean, and how they were found."""
    summary.remarks += [f"{_HEADS[kind]}: {meaning}." for kind, meaning in _MEANINGS.items() if record.has(kind)]
    total = sum(row["downtime_share"] or 0 for row in record.rows)
    if total > 1.02:
        summary.remarks.append("The shares of down time overlap where restoring any of several groups would do.")
    elif 0 < total < 0.98 and len(record.rows) == len(record.model.get("units", ())):
        summary.remarks.append(
            f"In at least {1 - total:.0%} of the down time, restoring one group would not be enough."
        )
    if "events" not in record.details:
        summary.remarks += [f"Method: {method}." for method in distinct(record.rows, "method")]
        return
    if any(text.startswith("~") for table in summary.tables for each in table.columns[1:] for text in each.cells):
        summary.remarks.append("~ marks a value that was seen too seldom to have a useful interval.")
    if record.has("gain_low") and (record.rows[0]["gain_low"] or 0) <= 0 < (record.rows[0]["downtime_share"] or 0):
        summary.remarks.append(
            "The gains are lost in their intervals. Less the other groups' shorter waits, each is the group's share of "
            "the down time times the unavailability."
        )
    if why := record.details.get("unsolved"):
        summary.remarks.append(f"Not solved: {why}.")
    summary.remarks.append(
        f"Simulated: {digits.count(record.details['events'], 'event')}, {listed(record.details['engines'])} engine, "
        f"seed {record.seed}. ± gives {digits.level(record.settings['confidence'])} confidence intervals."
        + " Stopped at the event budget; --max-events raises it."
        * (record.details["stopped"] == "budget")
    )


def crews(summary: Summary, record: Record, most: int) -> None:
    """The busiest first."""
    loads = [{"crew": name, **load} for name, load in record.details.get("crews", {}).items() if load["size"]]
    loads.sort(key=lambda load: -(load["busy"][0] or 0) / load["size"])
    columns = [
        column("Crew", loads[:most], lambda load: load["crew"]),
        column("People", loads[:most], lambda load: f"{load['size']:,}", numeric=True),
        column("Time at work", loads[:most], lambda load: cell(load["busy"], 100 / load["size"], "%"), numeric=True),
        column("Mean jobs waiting", loads[:most], lambda load: cell(load["waiting"]), numeric=True),
    ]
    summary.add_table("", columns, keys=0)
    if len(loads) > most:
        summary.remarks.append(f"Shown: the {most} busiest of {len(loads):,} crews.")


def name_of(row: Row) -> str:
    return str(row.get("label") or row["group"])


def cell(figure: Sequence[float | None], scale: float = 1, unit: str = "") -> str:
    """Four digits; or, if the interval reaches them, as many as it supports, with the length of its longer side."""
    value, low, high = (None if x is None else scale * x for x in figure)
    if value is None:
        return digits.MISSING
    if low is None or high is None:
        return f"~{digits.short(value, 2)}{unit}"
    reach = max(value - low, high - value)
    if reach <= 1e-4 * abs(value) or reach < 1e-12 * scale:
        return f"{value:.2f}%" if unit == "%" and value >= 0.1 else f"{digits.short(value, 4)}{unit}"
    if reach > 4 * abs(value) and low == 0:
        return f"~{digits.short(value, 1)}{unit}"
    margin = float(digits.bound(reach))
    if (places := max(-math.floor(math.log10(margin) + 1e-9), 0)) > 7:
        return f"{digits.number(value, reach)}{unit} ± {digits.bound(reach)}"
    return f"{round(value, places) + 0.0:.{places}f}{unit} ± {margin:.{places}f}"


def _figures(rows: Sequence[Row], kind: str) -> Column:
    scale, unit = (100, "%") if kind.endswith("share") else (1, "")
    cells = [cell([row.get(kind + end) for end in ("", "_low", "_high")], scale, unit) for row in rows]
    return Column(_HEADS[kind], cells, numeric=True)


def _of_the_system(record: Record) -> list[str]:
    found = {key.replace("_", " "): cell(figure) for key, figure in record.details.get("system", {}).items()}
    return [f"The system's {listed(f'{key} is {text}' for key, text in found.items())}."] * bool(found)
