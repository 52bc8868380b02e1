"""The table of `validate`, and the lines that say what it confirmed."""

import math
from collections.abc import Sequence

from .. import digits
from ..record import Record, Row, distinct, grouped
from ..summary import Summary, column, listed, measure_at
from .measures import analytic, by_horizon, effort, intervals, labels, larger_budget, methods, parameter


def validation(summary: Summary, record: Record) -> None:
    for title, rows in by_horizon(summary, record.rows):
        table(summary, record, title, rows)
    conclude(summary, record)


def table(summary: Summary, record: Record, title: str, rows: Sequence[Row], first: Sequence[str] = ()) -> None:
    """A line for each value. `first` names the columns of a sweep's settings."""
    rows = [row for same in _by_value(rows) for row in _shown(same)]
    columns = [
        *(parameter(name, rows) for name in first),
        *labels(rows),
        analytic("Analytic", rows),
        column("Engine", rows, lambda row: row.get("engine") or digits.MISSING),
        intervals(rows, record),
        column("Catches", rows, lambda row: digits.percent(row.get("detectable")), numeric=True),
        column("Verdict", rows, lambda row: row["verdict"] or digits.MISSING),
        summary.marks(rows),
    ]
    summary.add_table(title, columns, keys=len(first) + 3)


def conclude(summary: Summary, record: Record) -> None:
    """The remarks and the conclusion that go with a table of verdicts."""
    values = _by_value(record.rows)
    summary.remarks += [
        "Catches: the smallest relative error that the engine would have detected.",
        *_meaning_of_inconclusive(record, values),
        *_not_shown(values),
        *methods(record.rows),
        *_checks_remarks(record),
        effort(record),
    ]
    summary.verdict = record.details.get("verdict", "")
    if wrong := [same[0] for same in values if "disagree" in distinct(same, "verdict")]:
        solved = all(row["value"] is not None for row in wrong)
        finding = "Simulation rules out the analytic value of" if solved else "The routes differ on"
        summary.conclusion = " ".join([f"{finding} {_named(wrong)}.", *_failed_checks(record)])
        return
    if failed := _failed_checks(record):
        summary.conclusion = " ".join(failed)
        return
    unconfirmed = [same for same in values if "agree" not in distinct(same, "verdict")]
    unsolved = [same for same in unconfirmed if same[0]["value"] is None]
    solved_only = [same[0] for same in unconfirmed if same[0]["value"] is not None]
    tally = f"Simulation confirms {len(values) - len(unconfirmed):,} of {digits.count(len(values), 'value')}"
    sentences = [f"{tally}, and contradicts none." if unconfirmed else f"{tally}."] * (len(unsolved) < len(values))
    if solved_only:
        sentences += [f"Not confirmed: {_named(solved_only)}.", _cure(record)]
    if unsolved:
        which = "any measure" if len(unsolved) == len(values) > 1 else _named([same[0] for same in unsolved])
        sentences += [f"There is no analytic value for {which}.", _checked_instead(record, unsolved)]
    summary.conclusion = " ".join(sentences)


def _by_value(rows: Sequence[Row]) -> list[list[Row]]:
    return list(grouped(rows, "point", "measure", "t").values())


def _shown(same: list[Row]) -> list[Row]:
    """The engine that resolved a value best, or every engine if one disagrees."""
    if "disagree" in distinct(same, "verdict"):
        return same
    # Between equals the later engine is taken, which is the faster.
    return [min(reversed(same), key=lambda row: (row["verdict"] != "agree", _width(row)))]


def _width(row: Row) -> float:
    if row["low"] is None or row["high"] is None:
        return math.inf
    return 0.0 if row["low"] == row["high"] else row["high"] - row["low"]


def _not_shown(values: Sequence[list[Row]]) -> list[str]:
    """What the intervals that the table leaves out have to say."""
    hidden = [row for same in values if len(shown := _shown(same)) < len(same) for row in same if row is not shown[0]]
    remarks = []
    for (engine,), rows in grouped(hidden, "engine").items():
        if catches := sorted(row["detectable"] for row in rows if row.get("detectable") and row["value"] is not None):
            span = " to ".join(dict.fromkeys(map(digits.percent, (catches[0], catches[-1]))))
            remarks.append(f"Also inside the {engine} interval: {digits.count(len(catches), 'value')}; catches {span}.")
    return remarks


def _meaning_of_inconclusive(record: Record, values: Sequence[list[Row]]) -> list[str]:
    """What the word means in a line that has no note of its own."""
    precision, shown = record.settings.get("precision"), (row for same in values for row in _shown(same))
    if not precision or not any(row["verdict"] == "inconclusive" and not row.get("note") for row in shown):
        return []
    return [f"Inconclusive: inside the interval, but that is wider than the {digits.level(precision)} asked for."]


def _cure(record: Record) -> str:
    """A budget is for each engine, so the advice names the one that it is meant for."""
    if "budget_needed" not in record.details:  # a sweep
        return larger_budget(None)
    needed = record.details["budget_needed"]
    if not needed:
        return "The notes say why." if distinct(record.rows, "note") else larger_budget(None)
    engine = "compiled" if "compiled" in needed else next(iter(needed))
    return larger_budget(needed[engine], "" if distinct(record.rows, "engine") == [engine] else engine)


def _checked_instead(record: Record, unsolved: Sequence[list[Row]]) -> str:
    compared = sum(sum(row.get("detectable") is not None for row in same) > 1 for same in unsolved)
    checks = [f"the two engines' intervals meet for {digits.count(compared, 'value')}"] if compared else []
    checks += _passed_checks(record)
    return f"Checked instead: {'; '.join(checks)}." if checks else "Nothing could be checked instead."


def _checks(record: Record, check: str, verdict: str) -> list[Row]:
    return [row for row in record.details.get("check_rows", ()) if (row["check"], row["verdict"]) == (check, verdict)]


def _passed_checks(record: Record) -> list[str]:
    passed = [f"in lockstep, {row['note']}" for row in _checks(record, "lockstep", "agree")]
    held, open_laws = _checks(record, "balance", "agree"), _checks(record, "balance", "inconclusive")
    if held:
        laws = f"{len(held)} of " * bool(open_laws) + digits.count(len(held) + len(open_laws), "balance law")
        rest = ", and the runs cannot tell for the rest" * bool(open_laws)
        passed.append(f"{laws} {'holds' if len(held) == 1 else 'hold'}{rest}")
    return passed


def _checks_remarks(record: Record) -> list[str]:
    passed = _passed_checks(record) if all(row["value"] is not None for row in record.rows) else []
    idle = [listed(row["note"].split(", "), most=8) for row in _checks(record, "lockstep", "inconclusive")]
    remarks = [f"Also checked: {'; '.join(passed)}."] if passed else []
    return remarks + [f"Lockstep never exercised {names}." for names in idle]


def _failed_checks(record: Record) -> list[str]:
    lockstep = [f"Lockstep fails. {row['note']}" for row in _checks(record, "lockstep", "disagree")]
    laws = _checks(record, "balance", "disagree")
    return lockstep + [f"The balance law of {row['subject']} fails: {row['note']}." for row in laws]


def _named(rows: Sequence[Row]) -> str:
    points = (f" (point {row['point']})" if "point" in row else "" for row in rows)
    return listed((measure_at(row) + point for row, point in zip(rows, points, strict=True)), most=5)
