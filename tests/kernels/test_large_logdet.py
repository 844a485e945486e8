"""The log determinant by elimination and by local pivots, against NumPy's."""

from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from glasswork._kernels.cholesky import large
from glasswork._kernels.cholesky.local_pivots import local_logdet
from glasswork._kernels.sparse_rows import SparseRows


def sparse_matrix(seed, degree, least_eigenvalue, size=300):
    random = np.random.default_rng(seed)
    edges = np.triu(random.standard_normal((size, size)) * (random.random((size, size)) < degree / size), 1)
    edges += edges.T
    scales = 10 ** random.uniform(-3, 3, size)
    matrix = edges + (least_eigenvalue - np.linalg.eigvalsh(edges)[0]) * np.eye(size)
    return matrix * np.outer(scales, scales)


@given(
    st.integers(0, 1000),
    st.sampled_from([1, 3, 12]),
    st.sampled_from([-1, -1e-4, 1e-4, 0.3, 10]),
    st.integers(1, 16),
)
def test_the_value_is_within_its_bound_and_an_indefinite_matrix_never_passes(seed, degree, least, stages):
    matrix = sparse_matrix(seed, degree, least)
    with mock.patch.multiple(large, _SMALL=20, _DEGREES=large._DEGREES[:stages]):
        value, error = large.large_logdet(SparseRows.from_dense(matrix), 1e-5)
    if least < 0:
        assert np.isnan(value)
    else:
        assert -1e-8 <= value - np.linalg.slogdet(matrix)[1] <= error + 1e-8
        assert error <= 1e-5


@given(st.integers(0, 1000), st.sampled_from([1e-1, 1e-3, 1e-6]))
def test_local_pivots_bound_their_own_error(seed, accuracy):
    matrix = sparse_matrix(seed, 2, 8, 600)
    value, error = local_logdet(SparseRows.from_dense(matrix), accuracy)
    assert -1e-10 <= value - np.linalg.slogdet(matrix)[1] <= error + 1e-10 <= accuracy + 1e-10
