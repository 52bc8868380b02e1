"""The text of `show`."""

from ..record import Record, Row
from ..summary import Section, Summary
from ..words.model import describe


def explanation(summary: Summary, record: Record) -> None:
    model = record.rebuilt_model()
    summary.context[:0] = [model.description] * bool(model.description)
    summary.sections += describe(model)
    if spelt_out := [_state(row) for row in record.rows if row["meaning"]]:
        total = record.details["states"]
        heading = (
            "States" if total == len(spelt_out) else f"The {len(spelt_out)} states nearest the start, of {total:,}"
        )
        summary.sections.append(Section(heading, spelt_out))
    summary.sections.append(Section("Analytic method", [record.details["method"]]))


def _state(row: Row) -> str:
    leaves = f"Goes {row['arrows']}." if row["arrows"] else "It is never left."
    return f"{row['state']} ({'up' if row['up'] else 'down'}{', start' * row['start']}): {row['meaning']}. {leaves}"
