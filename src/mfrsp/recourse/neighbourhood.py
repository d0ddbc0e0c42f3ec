"""The random neighbourhood moves of `annealing`."""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.recourse.compiling import allocator, inlined

# The most periods in one stretch of a move.
_LONGEST = 8


class Move(NamedTuple):
    """New sites for some distinct cells of the timetable."""

    vehicle: Ints
    period: Ints
    site: Ints


@allocator
def new_move() -> Move:
    size = 2 * _LONGEST
    return Move(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64))


@inlined
def uniform(random: Ints) -> float:
    """A number in (0, 1), from a linear congruence whose state is random[0]."""
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return float(((random[0] >> 32) & 0x7FFFFFFF) + 0.5) / 2**31


@inlined
def _below(random: Ints, count: int) -> int:
    return int(uniform(random) * count)


@inlined
def _put(move: Move, size: int, vehicle: int, period: int, site: int) -> int:
    move.vehicle[size], move.period[size], move.site[size] = vehicle, period, site
    return size + 1


@inlined
def _insert(
    move: Move, size: int, route: Ints, vehicle: int, out: int, into: int, site: int
) -> int:
    """Drop the stop in period `out` and make one in `into`; those in between close up."""
    step = 1 if into > out else -1
    for t in range(out, into, step):
        size = _put(move, size, vehicle, t, route[t + step])
    return _put(move, size, vehicle, into, site)


@inlined
def _nearby(random: Ints, period: int, shift: int) -> int:
    """A period of the same shift."""
    first = max(period - period % shift, period - _LONGEST + 1)
    return first + _below(random, min(period - period % shift + shift, period + _LONGEST) - first)


@inlined
def _other_site(random: Ints, neighbours: Ints, site: int) -> int:
    """Mostly a neighbour of `site`, or no site."""
    chance = uniform(random)
    if site < 0 or chance < 0.25:
        return _below(random, len(neighbours))
    return -1 if chance < 0.4 else int(neighbours[site, _below(random, neighbours.shape[1])])


@inlined
def draw(
    move: Move, routes: Ints, neighbours: Ints, shift: int, block: int, free: bool, random: Ints
) -> int:
    """Write a move and return its size. Unless `free`, it mostly keeps each block's stops."""
    fleet, periods = routes.shape
    u, s = _below(random, fleet), _below(random, periods)
    choice = uniform(random) * (1.0 if free else 0.5)
    if choice > 0.75:
        site = _other_site(random, neighbours, routes[u, s])
        return _insert(move, 0, routes[u], u, s, _nearby(random, s, shift), site)
    if choice < 0.08 and shift > 1:
        t = _nearby(random, s, shift)
        if choice < 0.04:
            return _insert(move, 0, routes[u], u, s, t, routes[u, s])
        for q in range(abs(s - t) + 1):
            _put(move, q, u, min(s, t) + q, routes[u, max(s, t) - q])
        return abs(s - t) + 1

    anywhere = free and uniform(random) < 0.5
    v = _below(random, fleet)
    t = _below(random, periods) if anywhere else s - s % block + _below(random, block)
    if choice > 0.5 and (u != v or s != t):
        size = _put(
            move, 0, u, s, -1 if choice > 0.6 else _other_site(random, neighbours, routes[u, s])
        )
        return _put(move, size, v, t, _other_site(random, neighbours, routes[v, t]))
    if choice < 0.2:
        # Two stretches change places: from the starts of their shifts, or from anywhere in them.
        entire = choice < 0.12
        s, t = s - s % shift * entire, t - t % shift * entire
        length = min(
            shift - s % shift, shift - t % shift, _LONGEST, abs(s - t) if u == v else periods
        )
        length = length if entire or not length else 1 + _below(random, length)
        for q in range(length):
            _put(move, 2 * q, u, s + q, routes[v, t + q])
            _put(move, 2 * q + 1, v, t + q, routes[u, s + q])
        return 2 * length
    if u == v and s // shift == t // shift:
        return 0 if s == t else _put(move, _put(move, 0, u, s, routes[v, t]), v, t, routes[u, s])
    size = _insert(move, 0, routes[u], u, s, _nearby(random, s, shift), routes[v, t])
    return _insert(move, size, routes[v], v, t, _nearby(random, t, shift), routes[u, s])
