"""The graph and chain algorithms, against linear algebra."""

import numpy as np
import pytest
from scipy import sparse

from sojourn.support import gth
from sojourn.support.digraph import TRANSIENT, UNREACHED, Digraph


@pytest.mark.parametrize("seed", range(10))
def test_classes_agree_with_the_transitive_closure(seed):
    linked = np.random.default_rng(seed).random((12, 12)) < 0.12
    paths = np.linalg.matrix_power(linked + np.eye(12), 12) > 0
    graph = Digraph(12, *np.nonzero(linked))
    closed, reached = (paths <= paths.T).all(axis=1), paths[0] | paths[5]
    assert (graph.closed == closed).all()
    assert (graph.reachable([0, 5]) == reached).all()
    assert (np.isfinite(graph.reversed().distances([3])) == paths[:, 3]).all()
    classes = graph.classify([0, 5])
    assert ((classes == UNREACHED) == ~reached).all()
    assert ((classes == TRANSIENT) == (reached & ~closed)).all()
    recurrent = classes >= 0
    assert ((classes[:, None] == classes) == paths)[recurrent][:, recurrent].all()


@pytest.mark.parametrize("size", [1, 7, 200])
def test_absorption_solves_the_linear_system(size):
    rng = np.random.default_rng(size)
    rates, exits, rewards = rng.random((size, size)) * (rng.random((size, size)) < 0.3), *rng.random((2, size, 2))
    outflow = np.diag(rates.sum(axis=1) + exits.sum(axis=1))
    expected = np.linalg.solve(outflow - rates, np.hstack([exits, rewards]))
    assert np.hstack(gth.absorption(rates, exits, rewards)) == pytest.approx(expected, rel=1e-11)


def test_both_storages_keep_the_digits_of_tiny_probabilities():
    rates = np.eye(20, k=1) * 1e-9 + np.eye(20, k=-1)
    expected = pytest.approx(1e-9 ** np.arange(20) * (1 - 1e-9), rel=1e-13, abs=0)
    assert gth.Envelope(sparse.csr_array(rates.T)).stationary() == expected
    assert gth.stationary(rates) == expected
