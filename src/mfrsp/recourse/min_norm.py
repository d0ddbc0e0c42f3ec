"""Wolfe's step towards the point of least norm in a polytope known by its vertices."""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.recourse.compiling import allocator, routine

# A full corral collapses into its present point, which is as valid a member as any vertex.
_MOST_POINTS = 64


class Corral(NamedTuple):
    """Points of the polytope, and `point`, their convex combination of least norm."""

    points: Floats
    weights: Floats
    point: Floats
    gram: Floats
    factor: Floats
    affine: Floats


@allocator
def new_corral(dimension: int) -> Corral:
    most = min(dimension + 2, _MOST_POINTS)
    return Corral(
        np.empty((most, dimension)),
        np.empty(most),
        np.empty(dimension),
        np.empty((most, most)),
        np.empty((most, most)),
        np.empty(most),
    )


@routine
def admit(corral: Corral, size: int, dimension: int) -> int:
    """Take in `points[size]` and move `point`. Returns the new size, or 0 if nothing is gained."""
    points, weights, affine = corral.points, corral.weights, corral.affine
    _extend_gram(corral, size, dimension)
    weights[size] = 0.0 if size else 1.0
    size += 1
    while size > 1:
        if not _affine_minimiser(corral, size):
            return 0
        step, leaving = 1.0, -1
        for a in range(size):
            if affine[a] < 0 and weights[a] / (weights[a] - affine[a]) < step:
                step, leaving = weights[a] / (weights[a] - affine[a]), a
        for a in range(size):
            weights[a] = max(weights[a] + step * (affine[a] - weights[a]), 0.0)
        if leaving < 0:
            break
        size -= 1
        weights[leaving] = weights[size]
        for d in range(dimension):
            points[leaving, d] = points[size, d]
        for a in range(size):
            corral.gram[leaving, a] = corral.gram[a, leaving] = corral.gram[size, a]
        corral.gram[leaving, leaving] = corral.gram[size, size]

    total = 0.0
    for a in range(size):
        total += weights[a]
    for d in range(dimension):
        corral.point[d] = 0.0
        for a in range(size):
            corral.point[d] += weights[a] / total * points[a, d]
    if size == len(points):
        for d in range(dimension):
            points[0, d] = corral.point[d]
        # A plain 0 would have Numba compile the routine a second time, for that constant.
        _extend_gram(corral, size - size, dimension)
        weights[0], size = 1.0, 1
    return size


@routine
def _extend_gram(corral: Corral, last: int, dimension: int) -> None:
    for a in range(last + 1):
        product = 0.0
        for d in range(dimension):
            product += corral.points[a, d] * corral.points[last, d]
        corral.gram[a, last] = corral.gram[last, a] = product


@routine
def _affine_minimiser(corral: Corral, size: int) -> bool:
    """Weights of the least point of the affine hull: (G + c 11')^-1 1, scaled to sum to 1."""
    factor, affine = corral.factor, corral.affine
    shift = corral.gram[0, 0]
    for a in range(size):
        for b in range(a + 1):
            entry = corral.gram[a, b] + shift
            for c in range(b):
                entry -= factor[a, c] * factor[b, c]
            if b < a:
                factor[a, b] = entry / factor[b, b]
            elif entry > 1e-14 * (corral.gram[a, a] + shift):
                factor[a, a] = np.sqrt(entry)
            else:
                return False
    for a in range(size):
        entry = 1.0
        for c in range(a):
            entry -= factor[a, c] * affine[c]
        affine[a] = entry / factor[a, a]
    total = 0.0
    for a in range(size - 1, -1, -1):
        entry = affine[a]
        for c in range(a + 1, size):
            entry -= factor[c, a] * affine[c]
        affine[a] = entry / factor[a, a]
        total += affine[a]
    for a in range(size):
        affine[a] /= total
    return total > 0
