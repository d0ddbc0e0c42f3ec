"""The simplex kernel against HiGHS."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from mfrsp.recourse import simplex


@settings(max_examples=60)
@given(st.integers(0, 2**32 - 1), st.integers(1, 12), st.booleans())
def test_it_follows_rows_and_bounds_as_they_change(seed, variables, degenerate):
    rng = np.random.default_rng(seed)

    def draw(*shape):
        return rng.integers(-2, 3, shape).astype(float) if degenerate else rng.normal(size=shape)

    lp = simplex.new_lp(draw(variables), 30)
    lp.columns[:], lp.urgency[:] = draw(variables, 30), 1.0
    for rows in (0, 5, 15, 30):
        inside = draw(variables)
        lp.lower[:], lp.upper[:] = inside - abs(draw(variables)), inside + abs(draw(variables))
        lp.row_lower[:] = inside @ lp.columns - abs(draw(30))
        assert simplex.solve(lp, rows, 1000) != simplex.FAILED

        matrix, row_lower, price = lp.columns[:, :rows].T, lp.row_lower[:rows], lp.price[:rows]
        bounds = np.column_stack([lp.lower, lp.upper])
        expected = pytest.approx(linprog(lp.cost, -matrix, -row_lower, bounds=bounds).fun, abs=1e-7)
        assert lp.cost @ lp.x == expected
        assert (matrix @ lp.x >= row_lower - 1e-8).all()
        assert lp.x == pytest.approx(lp.x.clip(lp.lower, lp.upper), abs=1e-8)
        assert (price >= 0).all()
        assert lp.reduced == pytest.approx(lp.cost - price @ matrix, abs=1e-12)
        assert price @ row_lower + (lp.reduced[:, None] * bounds).min(axis=1).sum() == expected


def test_an_infeasible_lp_fails():
    lp = simplex.new_lp(np.ones(2), 1)
    lp.upper[:], lp.columns[:], lp.row_lower[:], lp.urgency[:] = 1.0, 1.0, 3.0, 1.0
    assert simplex.solve(lp, 1, 100) == simplex.FAILED
