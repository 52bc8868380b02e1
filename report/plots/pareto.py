"""The Pareto chart of the groups' shares of down time, beside their shares of the failures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..record import Record, Row
from ..tables.importance import name_of
from . import canvas
from .canvas import GREY, INK, ORANGE, SKY, label, literal, series

MAX_BARS = 20


def pareto(record: Record) -> Figure:
    rows = record.rows[:MAX_BARS]
    title = record.title + f": the first {len(rows)} of {len(record.rows):,} groups" * (len(rows) < len(record.rows))
    figure = canvas.picture(title, 1.5 + 0.25 * len(rows))
    down, failures = map(canvas.styled, figure.subplots(1, 2, sharey=True, width_ratios=[3, 2]))
    _bars(down, rows, "downtime_share", SKY, "share of the system's down time")
    _bars(failures, rows, "failure_share", ORANGE, "share of its failures")
    canvas.name_bars(down, [literal(name_of(row), 34, lines=1) for row in rows], fontsize=9)
    shares = np.nan_to_num(series(record.rows, "downtime_share"))
    if shares.any():
        running = down.twiny()
        running.plot(shares.cumsum()[: len(rows)] / shares.sum(), range(len(rows)), "o-", color=INK, markersize=3, lw=1)
        running.set_xlim(0, 1.02)
        running.xaxis.set_major_formatter(PercentFormatter(1))
        running.set_xlabel("line: running total, as a share of all groups' bars", fontsize=9, color=INK)
        running.tick_params(labelsize=8, color=GREY, labelcolor=INK, length=3)
        running.spines[["left", "right", "bottom"]].set_visible(False)
        running.spines["top"].set_color(GREY)
    return figure


def _bars(axes: Axes, rows: list[Row], kind: str, colour: str, meaning: str) -> None:
    shares, low, high = (series(rows, kind + end) for end in ("", "_low", "_high"))
    axes.barh(range(len(rows)), np.nan_to_num(shares), height=0.65, color=colour)
    axes.hlines(range(len(rows)), low, high, color=INK, linewidth=1)
    axes.set_xlim(0, 1.2 * np.nan_to_num(shares).max() or 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False, axis="y")
    label(axes, x=meaning)
    if np.isnan(shares).all():
        canvas.say_instead(axes, rows[0].get("note") or "no values")
