"""The mesh of an age variable: its cells, and the number of polynomials in each."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...statespace.space import Floats, Ints
from .cohort import Cohort

MARGIN = 1.25  # the cells reach this far beyond the ages that matter

_CELL_RATIO = 5.0  # of the ages at the two ends of a cell, at density 1
_PULSE_RATIO = 2.0  # the same, for curves
_MOST_EVEN = 6.0  # cells of equal width, at density 1, that carry a pulse to an atom or a kink
_CELL_SCORE = 1.6  # the width of a cell in normal scores, likewise


class Level(NamedTuple):
    """One step of refinement. Every field grows from step to step, so that no source of error goes unseen."""

    number: int
    terms: int  # polynomials in a cell
    density: float  # scales the number of cells
    head: float  # cells shrink towards age 0 until they hold this chance
    tail: float  # one constant serves for this last share of the time
    corners: int  # up to this many atoms and kinks become edges
    stepping: float  # the tolerance for a step in time


LEVELS = tuple(
    Level(
        number=step,
        terms=min(2 + step, 8),
        density=density,
        head=10 ** (-1 - step / 2),
        tail=10 ** (-3.5 - 1.25 * min(step, 14)),
        corners=max(6, 2 ** (step + 1)),
        stepping=10.0 ** -min(4 + step, 10),
    )
    for step, density in enumerate([0.7, 0.8, 0.9, 1.0, 1.2, 1.5, 2.0, 3.0, 4.5, 7.0, 11.0, 17.0, 26.0, 40.0])
)


class Mesh(NamedTuple):
    edges: Floats
    terms: Ints  # by cell


def mesh(cohort: Cohort, level: Level, scale: float, horizon: float) -> Mesh:
    """`scale` is the shortest time over which anything in the model changes. No age beyond `horizon` is reached."""
    panels = cohort.panels
    stays = cohort.rule(np.empty(0)).stay.reshape(len(panels) - 1, -1).sum(axis=1)
    ahead = np.r_[np.cumsum(stays[::-1])[::-1], 0.0] / stays.sum()
    reach = min(float(panels[np.argmax(ahead <= level.tail)]), MARGIN * horizon)
    if cohort.is_open:
        reach = cohort.end / MARGIN
    corners = cohort.corners[cohort.corners < reach]
    cuts = np.r_[0.0, corners if len(corners) <= level.corners else [], reach]
    ages, distance = _distance(cohort, level, scale, horizon, cuts)
    marks = np.asarray(np.interp(cuts, ages, distance))
    counts = np.maximum(np.ceil(level.density * np.diff(marks) - 0.2), 1).astype(int)
    inner = [np.linspace(marks[i], marks[i + 1], counts[i] + 1)[1:-1] for i in np.flatnonzero(counts > 1)]
    edges = np.union1d(cuts, np.interp(np.concatenate([[], *inner]), distance, ages))
    # Cells far out in the tail matter less, and get fewer terms.
    depth = np.interp(edges[:-1], panels, np.log(np.maximum(ahead, level.tail))) / math.log(level.tail)
    terms = np.clip(np.ceil(level.terms * (1.15 - depth)), 2, level.terms).astype(np.int64)
    return Mesh(edges, terms) if reach >= cohort.end else Mesh(np.r_[edges, cohort.end], np.r_[terms, 1])


def _distance(cohort: Cohort, level: Level, scale: float, horizon: float, cuts: Floats) -> tuple[Floats, Floats]:
    """Ages, and the distance to each in cells: the most that any of the needs below asks for."""
    heads = [float(delay.law.ppf(level.head)) for delay, offset in cohort.members if delay.has_density and not offset]
    finest = max(min([scale, *heads]), 1e-13 * min(scale, cuts[-1]))
    sharp = cuts[1:] if len(cohort.corners) and cuts[-1] >= cohort.end else cuts[1:-1]
    steps = finest * 1.5 ** np.arange(math.ceil(math.log(max(cuts[-1] / finest, 1.0), 1.5)))
    approaches = (sharp[:, None] - steps[steps >= scale / 2]).ravel() if len(sharp) <= 16 else np.empty(0)
    ages = np.unique(np.clip(np.r_[cohort.panels, cuts, steps, approaches], 0.0, cuts[-1]))
    needs = [np.diff(np.log(ages + finest)) / math.log(_CELL_RATIO)]  # just after the clocks start
    corner = np.r_[sharp, np.inf][np.searchsorted(sharp, ages[:-1], side="right")]
    needs.append(np.log1p(np.diff(ages) / (corner - ages[1:] + scale)) / math.log(_CELL_RATIO))  # just before an atom
    for delay, _ in cohort.members:  # where no survival weight follows the density, the polynomials must
        if delay.keeps_age:
            needs.append(np.diff(np.log(ages + min(delay.scale, cuts[-1] / 12))) / math.log(_PULSE_RATIO))
    if horizon < math.inf:  # a clock that starts at a known time stays a sharp pulse as it ages
        needs.append(np.diff(np.log(ages + cuts[-1] / 12)) / math.log(_PULSE_RATIO))
        needs.append(np.diff(ages) / cuts[-1] * min(cuts[-1] / scale, _MOST_EVEN) * bool(len(cohort.corners)))
    for delay, offset in cohort.members:  # wherever a law holds its mass
        if delay.has_density or len(delay.atoms) > level.corners:
            limit = 1e-9 if delay.high == math.inf else 0.05
            scores = -ndtri(np.clip(delay.law.sf(offset + ages), limit**2 if limit < 0.05 else limit, 1 - limit))
            needs.append(np.diff(scores) / _CELL_SCORE * ages[1:] / (ages[1:] + finest))
    return ages, np.r_[0.0, np.cumsum(np.max(needs, axis=0))]
