"""The tables of a sweep over uncertain parameters: percentiles, and what explains the spread."""

from collections.abc import Sequence

from .. import digits
from ..record import Record, Row, distinct
from ..summary import Column, Summary, column, listed
from . import measures, studies

_HEADS = {"mean": "Mean", "p5": "P5", "p10": "P10", "p50": "P50", "p90": "P90", "p95": "P95"}


def percentiles(summary: Summary, record: Record) -> None:
    draws, names = len(distinct(record.rows, "draw")), record.details["uncertain"]
    summary.context.append(f"{digits.count(draws, 'draw')} of {_sources(record)}.")
    entries = summary.thinned(record.details["spread"], "lines")
    keys = [*(measures.parameter(key, entries) for key in groupings(record)), *measures.labels(entries)]
    figures = [Column(head, [_figure(row, key) for row in entries], numeric=True) for key, head in _HEADS.items()]
    marks = column("", entries, lambda row: summary.mark(_missing(row, draws)))
    summary.add_table("", [*keys, *figures, marks], keys=len(keys))
    if len(names) > 1:
        _shares(summary, keys, entries)
    if record.has("verdict"):
        studies.sweep(summary, record)
        return
    if reasons := distinct((row for row in record.rows if row.get("value", row.get("estimate")) is None), "note"):
        summary.remarks.append(f"The first draw without a value: {reasons[0]}")
    if record.has("value"):
        summary.remarks += measures.methods(record.rows)
    else:
        summary.remarks += ["The spread includes each draw's own simulation error.", measures.effort(record)]
    summary.remarks.append("P10 is the value that 10% of the draws fall below. --out gives every draw.")


def groupings(record: Record) -> list[str]:
    """The columns whose values each have a spread of their own."""
    return [key for key in record.details["spread"][0] if key == "scenario" or key in record.varied]


def _sources(record: Record) -> str:
    laws = record.settings.get("draw") or {}
    names = [name.removeprefix("parameters.") for name in record.details["uncertain"]]
    sources = listed(f"{name} from {laws.get(name, 'the resampled fits')}" for name in names)
    return sources + f", seed {record.seed}" * bool(laws)


def _figure(row: Row, key: str) -> str:
    """A percentile or the mean, to about a hundredth of the spread, which is as much as the draws can tell."""
    width = row["p95"] - row["p5"] if row["draws"] else 0
    return digits.number(row[key], min(width, abs(row[key] or 0)) / 100 if width < float("inf") else None)


def _missing(row: Row, draws: int) -> str:
    if row["draws"] == draws:
        return ""
    return f"{draws - row['draws']:,} of the draws gave no value" + ", so the rest may mislead" * bool(row["draws"])


def _shares(summary: Summary, keys: Sequence[Column], entries: Sequence[Row]) -> None:
    def explained(row: Row) -> str:
        largest = [f"{name} {share:.0%}" for name, share in row["shares"].items() if share >= 0.005]
        return ", ".join(largest[:4]) or digits.MISSING

    if any(row["shares"] for row in entries):
        summary.add_table(
            "What explains the spread", [*keys, column("Share of the variance", entries, explained)], len(keys)
        )
        summary.remarks.append("Each share is that parameter's alone, and a distribution's is that of its mean.")
    elif any(row["p5"] != row["p95"] for row in entries):
        summary.remarks.append("To see which parameter explains the spread, ask for more --draws.")
