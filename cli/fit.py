"""``sojourn fit``."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Json, Out, Plot, Report, flag
from .output import emit

# fmt: off
Times = Annotated[Path, typer.Argument(
    metavar="TIMES", help="A CSV or .xlsx table of failure or repair times.", show_default=False, readable=False)]
Column = Annotated[str | None, flag("--column", "NAME", "The column of times, if several hold numbers.")]
Censored = Annotated[str | None, flag("--censored", "NAME", "A column with 1 where the time was cut short.")]
Failed = Annotated[str | None, flag("--failed", "NAME", "A column with 1 where the time ran to its end.")]
# fmt: on


def fit(
    times: Times,
    column: Column = None,
    censored: Censored = None,
    failed: Failed = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
    report: Report = None,
) -> None:
    """Fit and rank distributions for observed times.

    Prints the line to paste into a model. A time written as 120+ counts as censored, and a column headed censored or
    failed, or one that holds those words, is used without being named.
    """
    from ..study.fit import fit

    emit(fit(times, column, censored=censored, failed=failed), json=json, out=out, plot=plot, report=report)
