import pytest

import glasswork as gw


def test_dask_tells_apart_two_fits_with_the_same_parameters():
    dask = pytest.importorskip("dask")
    first, second = (gw.GraphicalLasso(0.1).fit(gw.datasets.ar1(50, 4, seed=seed).X) for seed in (0, 1))
    assert dask.base.tokenize(first) != dask.base.tokenize(second)
    assert (dask.compute(first, dask.delayed(1))[0].precision_ == first.precision_).all()
