"""Observed times against the laws fitted to them."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...model.distributions.base import Distribution
from ...model.scope import Scope
from ..record import Record
from .canvas import COLOURS, INK, finite, label, legend, literal, panels


def fits(record: Record) -> Figure:
    """The survival curves; and the cumulative hazard on Weibull paper, where the two tails can be judged."""
    time, survival = (np.array(record.details["observed"][key]) for key in ("time", "survival"))
    figure, ((curves, paper),) = panels(record.title, (2, 3.6))
    curves.step(np.r_[0, time], np.r_[1, survival], where="post", color=INK, linewidth=1.2, label="observed")
    before = np.r_[1, survival[:-1]]
    drops = survival < before
    hazards = -np.log((before + survival)[drops] / 2)
    paper.plot(time[drops], hazards, "o", color=INK, markersize=2.5)
    linear, logarithmic = np.linspace(0, 1.05 * time[-1], 300), np.geomspace(time[drops][0] / 1.2, time[-1] * 1.2, 300)
    for index, row in enumerate(row for row in record.rows if row["distribution"]):
        law = _law(row["distribution"])
        style: dict[str, Any] = {"color": COLOURS[index], "lw": 1.2 if index else 2.2, "ls": "--" if index else "-"}
        curves.plot(linear, law.sf(linear), label=literal(row["distribution"]), **style)
        with np.errstate(divide="ignore"):
            paper.plot(logarithmic, finite(-np.log(law.sf(logarithmic))), **style)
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
