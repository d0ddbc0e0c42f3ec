"""Symmetry aggregation of an LP, by colour refinement (Grohe, Kersting, Mladenov and Selman).

Columns, or rows, keep one colour for as long as they look alike and meet the same colours in the
same way. Averaging a solution over each colour then keeps it feasible and its cost, so one column
can stand for the sum of a colour, and one row likewise. Ten days that differ in nothing become one.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage.program import Program

Colours = NDArray[np.uint64]

# A difference spreads one step a round. One that is still spreading leaves little to aggregate.
_ROUNDS = 40


def aggregate(program: Program, apart: Ints) -> tuple[Program, Ints]:
    """The aggregated LP, and each column's place in it. Those in `apart` keep a column each."""
    matrix, own = program.matrix, np.zeros(len(program.cost))
    own[apart] = 1 + np.arange(apart.size).reshape(apart.shape)
    columns = _colour(program.cost, program.lower, program.upper, own)
    rows, count = _colour(program.row_lower, program.row_upper), 0
    # Colours are 64-bit hashes, which add up and wrap round in any order.
    weights = csr_array((_colour(matrix.data) | 1, matrix.indices, matrix.indptr), matrix.shape)
    for _ in range(_ROUNDS):
        rows = _scramble(rows + weights @ columns)
        columns = _scramble(columns + weights.T @ rows)
        before, count = count, len(np.unique(columns)) + len(np.unique(rows))
        if count == before:
            break
    else:
        return program, np.arange(len(columns))

    (first, place), (_, row_place) = _number(columns), _number(rows)
    joining, summing = (
        csr_array((np.ones(len(k)), (k, np.arange(len(k))))) for k in (place, row_place)
    )
    aggregated = Program(
        program.cost[first],
        joining @ program.lower,
        joining @ program.upper,
        program.integer[first],
        csr_array((summing @ matrix).tocsc()[:, first]),
        summing @ program.row_lower,
        summing @ program.row_upper,
    )
    return aggregated, place


def _number(colours: Colours) -> tuple[Ints, Ints]:
    """The first of each colour, in their own order, and the number of everyone's colour."""
    _, first, inverse = np.unique(colours, return_index=True, return_inverse=True)
    return np.sort(first), np.argsort(np.argsort(first))[inverse]


def _colour(*features: Floats) -> Colours:
    colours = np.ones(len(features[0]), dtype=np.uint64)
    for feature in features:
        # Adding 0 makes -0 the same as 0.
        colours = _scramble(colours + (feature + 0.0).view(np.uint64))
    return colours


def _scramble(bits: Colours) -> Colours:
    """The finaliser of SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits
