"""The plot of an audit: printed entries against recomputed ones."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..record import Record, Row, grouped
from .canvas import BLUE, GREEN, GREY, INK, RED, finite, first_panels, label, legend, panels, series


def entries(record: Record) -> Figure:
    """A panel for each table and measure: how far each entry, and each simulated interval, is from our value."""
    groups, title = first_panels(grouped(record.rows, "table", "measure"), record.title)
    figure, (all_axes,) = panels(title, (len(groups), 2.8))
    for axes, ((table, measure), rows) in zip(all_axes, groups.items(), strict=True):
        _departures(axes, rows)
        label(axes, f"{table}: {measure}" if record.details.get("citation") else measure, "entry", "less our value")
    legend(figure)
    return figure


def _departures(axes: Axes, rows: list[Row]) -> None:
    place = np.arange(1, len(rows) + 1)
    ours = finite([row["estimate"] if row["value"] is None else row["value"] for row in rows])
    printed = finite([float(row["printed"]) for row in rows]) - ours
    axes.axhline(0, color=INK, linewidth=0.8)
    low, high = series(rows, "low") - ours, series(rows, "high") - ours
    if np.isfinite(low).any():
        axes.vlines(place, low, high, color=BLUE, alpha=0.45, linewidth=2.5, label="simulated interval")
    for outcomes, name, marker, colour in (
        (["reproduces"], "printed, reproduces", "o", GREEN),
        (["differs", "impossible"], "printed, does not reproduce", "x", RED),
        (["undecided"], "printed, undecided", "s", GREY),
    ):
        if (chosen := np.isin([row["outcome"] for row in rows], outcomes)).any():
            axes.plot(place[chosen], printed[chosen], marker, color=colour, markersize=4, label=name)
    axes.set_xlim(0.5, len(rows) + 0.5)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
