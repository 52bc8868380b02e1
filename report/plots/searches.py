"""Plots of optimize, break-even and sensitivity: the points tried with the one found, and tornado charts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import digits
from ..record import Record, Row, grouped
from ..summary import measure_at
from . import canvas
from .canvas import BLUE, GREY, INK, ORANGE, RED, finite, label, literal, series

MAX_BARS = 15


def optimum(record: Record) -> Figure:
    """The objective at every point tried, against each variable."""
    best = record.rows[0]
    figure, (panels,) = canvas.panels(record.title, (len(record.varied), 2.9))
    for axes, name in zip(panels, record.varied, strict=True):
        _trials(axes, record, name)
        if best["value"] is not None:
            _found(axes, record, name, best, "best")
    canvas.legend(figure)
    return figure


def crossings(record: Record) -> Figure:
    figure, ((axes,),) = canvas.panels(record.title, (1, 2.9))
    level = record.rows[0]["value"]
    for name in record.varied:
        _trials(axes, record, name)
        axes.axhline(level, color=INK, linewidth=1, linestyle="--", label=f"level {digits.short(level)}")
        for row in record.rows:
            if row[name] is not None:
                _found(axes, record, name, row, "break-even")
    canvas.legend(figure)
    return figure


def sensitivities(record: Record) -> Figure:
    """A tornado of elasticities for each measure."""
    groups, title = canvas.first_panels(grouped(record.rows, "measure", "t"), record.title)
    slots = min(max(map(len, groups.values())), MAX_BARS)
    figure, (panels,) = canvas.panels(title, (len(groups), 0.9 + 0.22 * slots))
    for axes, every in zip(panels, groups.values(), strict=True):
        rows = every[:MAX_BARS]
        sizes = series(rows, "elasticity")
        colours = [ORANGE if size < 0 else BLUE for size in sizes]
        bars = axes.barh(range(len(rows)), np.nan_to_num(sizes), height=0.65, color=colours)
        axes.bar_label(bars, [digits.short(float(size), 2) for size in sizes], padding=3, fontsize=8)
        canvas.name_bars(axes, [literal(row["parameter"], 20) for row in rows], slots, fontsize=9)
        reach = 1.45 * np.abs(np.nan_to_num(sizes)).max() or 1
        axes.set_xlim(-reach, reach)
        axes.axvline(0, color=INK, linewidth=0.8)
        label(axes, measure_at(rows[0]) + f" (top {MAX_BARS})" * (len(every) > MAX_BARS), "% change for 1% more")
    return figure


def _trials(axes: Axes, record: Record, name: str) -> None:
    trials = record.details.get("trials", {})
    x, y = finite([_place(record, name, value) for value in trials.get(name, [])]), finite(trials.get("value", []))
    choices = _choices(record, name)
    feasible = np.array(trials.get("feasible", [True] * len(x)), dtype=bool)
    if len(record.varied) == 1 and not choices:
        axes.plot(np.sort(x), y[np.argsort(x)], color=BLUE, linewidth=1, alpha=0.6)
    axes.plot(x[feasible], y[feasible], "o", color=BLUE, markersize=3, label="tried")
    if not feasible.all():
        axes.plot(x[~feasible], y[~feasible], "x", color=GREY, markersize=4, label="breaks a constraint")
    if choices:
        canvas.name_ticks(axes, choices)
    elif np.all(x == np.round(x)):
        axes.locator_params(axis="x", integer=True)
    axes.margins(y=0.12)
    label(axes, measure_at(record.rows[0]), name)


def _found(axes: Axes, record: Record, name: str, row: Row, what: str) -> None:
    x, y = _place(record, name, row[name]), row["value"]
    axes.plot([x], finite([y]), "*", color=RED, markersize=14, markeredgecolor="white", label=what)
    if not _choices(record, name):
        axes.annotate(digits.short(x, 5), (x, y), (6, 7), textcoords="offset points", fontsize=9, color=RED)


def _choices(record: Record, name: str) -> list[str]:
    """The settings of a variable that is not a number, such as a choice of distributions."""
    tried = record.details.get("trials", {}).get(name, [])
    return list(dict.fromkeys(map(str, tried))) if any(isinstance(value, str) for value in tried) else []


def _place(record: Record, name: str, value: float | str) -> float:
    return _choices(record, name).index(value) if isinstance(value, str) else value
