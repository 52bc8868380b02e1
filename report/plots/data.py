"""Outside figures beside ours: observed times against fitted laws, and printed entries against recomputed ones."""

from decimal import Decimal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...model.distributions.base import Distribution
from ...model.scope import Scope
from ..record import Record, Row, grouped
from .canvas import BLUE, COLOURS, GREEN, GREY, INK, RED, finite, first_panels, label, legend, literal, panels, series


def fits(record: Record) -> Figure:
    """The survival curves; and the cumulative hazard on Weibull paper, where the two tails can be judged."""
    time, survival = (np.array(record.details["observed"][key]) for key in ("time", "survival"))
    figure, ((curves, paper),) = panels(record.title, (2, 3.6))
    curves.step(np.r_[0, time], np.r_[1, survival], where="post", color=INK, linewidth=1.2, label="observed")
    before = np.r_[1, survival[:-1]]
    drops = survival < before
    paper.plot(time[drops], -np.log((before + survival)[drops] / 2), "o", color=INK, markersize=2.5)
    linear, logarithmic = np.linspace(0, 1.05 * time[-1], 300), np.geomspace(time[drops][0] / 1.2, time[-1] * 1.2, 300)
    for index, row in enumerate(row for row in record.rows if row["distribution"]):
        law = _law(row["distribution"])
        style = {"color": COLOURS[index], "linewidth": 1.2 if index else 2.2, "linestyle": "--" if index else "-"}
        curves.plot(linear, law.sf(linear), label=literal(row["distribution"]), **style)
        with np.errstate(divide="ignore"):
            paper.plot(logarithmic, finite(-np.log(law.sf(logarithmic))), **style)
    hazards = -np.log((before + survival)[drops] / 2)
    paper.set(xscale="log", yscale="log", ylim=(hazards[0] / 3, hazards[-1] * 3))
    paper.tick_params(which="minor", labelsize=8)
    label(curves, "Survival", record.details["column"] or "time", "share that lasts longer")
    label(paper, "Weibull paper", record.details["column"] or "time", "cumulative hazard")
    legend(figure)
    return figure


def _law(text: str) -> Distribution:
    law = Scope({"law": text}, lambda file, column: ()).parameter("law")
    assert isinstance(law, Distribution)
    return law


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
    printed = finite([float(Decimal(row["printed"])) for row in rows]) - ours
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
