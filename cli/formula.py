"""``sojourn formula``."""

import json as jsonlib
import math
from typing import TYPE_CHECKING, Annotated

import typer

from .._version import __version__
from ..support.errors import ModelError
from .options import Json, Measure, ModelName, Set, flag, one_of, open_model
from .output import say

if TYPE_CHECKING:
    from ..analytic.formula import Formula

# fmt: off
General = Annotated[list[str] | None, flag(
    "--general", "NAMES", "Delays to treat as general though they are exponential, by parameter or clock.")]
Format = Annotated[str | None, flag("--format", "NAME", "text (the default) or latex.", one_of("text", "latex"))]
Latex = Annotated[bool, typer.Option("--latex", help="The same as --format latex.")]
# fmt: on


def formula(
    model: ModelName,
    assignments: Set = None,
    measures: Measure = None,
    general: General = None,
    format: Format = None,
    latex: Latex = False,
    json: Json = False,
) -> None:
    """Derive a measure's closed form in the parameters.

    For small models. The measure is availability unless --measure names others. Parameters given with --set enter as
    numbers. A delay that is not exponential enters through its Laplace transform; only one may run at a time.
    """
    if latex and format == "text":
        raise ModelError("it contradicts --format text; keep one", "--latex")
    opened = open_model(model, assignments)
    from ..analytic.formula import formula

    delays = [name.strip() for listed in general or () for name in listed.split(",")]
    found = [formula(opened, measure, delays) for measure in measures or ["availability"]]
    if json:
        rows = [_as_row(each) for each in found]
        say(jsonlib.dumps({"format": 1, "verb": "formula", "version": __version__, "rows": rows}, indent=2))
    elif latex or format == "latex":
        say("\n\n".join("\n".join([each.latex(), *(f"% {line}" for line in each.remarks())]) for each in found))
    else:
        say("\n\n".join(map(str, found)))


def _as_row(found: "Formula") -> dict[str, object]:
    return {
        "measure": found.measure,
        "formula": found.text(),
        "where": found.definitions(),
        "latex": found.latex(),
        "value": found.value if math.isfinite(found.value) else None,
        "parameters": found.parameters,
        "fixed": found.fixed,
        "note": found.note,
    }
