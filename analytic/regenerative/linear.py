"""LU solution with iterative refinement (Higham 2002), for solutions whose entries differ greatly in size."""

from functools import partial
from typing import Any

from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from ...statespace.space import Floats
from ...support.errors import Refusal


def solve_refined(matrix: Any, known: Floats) -> Floats:
    """Solve with a dense or sparse matrix. One round of refinement makes small entries as accurate as large ones."""
    try:
        solve = splu(matrix).solve if sparse.issparse(matrix) else partial(_substitute, lapack.dgetrf(matrix))
        values = solve(known)
    except RuntimeError:
        raise Refusal("the time scales are too far apart for floating-point numbers") from None
    return values + solve(known - matrix @ values)


def _substitute(factorization: tuple[Floats, Any, int], known: Floats) -> Floats:
    factors, pivots, singular = factorization
    if singular:
        raise RuntimeError("singular matrix")  # as splu does
    return lapack.dgetrs(factors, pivots, known)[0]
