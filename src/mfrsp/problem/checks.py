"""Turn what a caller passed into clean numbers and arrays, or say what is wrong with it."""

import math
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.problem.errors import InputError

_BITS = 40


def number(field: str, value: Any, *, positive: bool = False) -> float:
    """Return a finite number that is at least 0, or above 0 if `positive`."""
    try:
        result = math.nan if isinstance(value, bool | str) or np.ndim(value) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result) or result < 0 or (positive and result == 0):
        limit = "above 0" if positive else "of 0 or more"
        raise InputError(f"{field} is {_show(value)}; give one finite number {limit}.")
    return result


def count(field: str, value: Any, *, least: int = 0) -> int:
    """Return an integer that is at least `least`."""
    result = number(field, value)
    if result != int(result) or result < least:
        raise InputError(f"{field} is {_show(value)}; give a whole number of {least} or more.")
    return int(value)


def fleet_bounds(least: Any, most: Any, of: str = "") -> dict[str, Any]:
    """Return min_fleet and max_fleet by name. `of` says whose they are, in messages."""
    least = count(f"min_fleet{of}", least)
    if most is not None and least > (most := count(f"max_fleet{of}", most)):
        raise InputError(
            f"min_fleet{of} is {least}, above max_fleet ({most}); lower the one or raise the other."
        )
    return {"min_fleet": least, "max_fleet": most}


def choice(field: str, value: Any, allowed: Collection[str]) -> None:
    """Refuse a value that is not one of `allowed`, and suggest the nearest."""
    if not isinstance(value, str) or value not in allowed:
        nearest = get_close_matches(str(value).lower(), allowed, n=1)
        hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
        raise InputError(f"{field} is {value!r}; choose from {', '.join(allowed)}.{hint}")


def as_floats(field: str, value: Any, axes: str) -> Floats:
    """Return `value` as floats with the named axes, such as "periods x sites". May not copy."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise InputError(f"{field}{list(first(np.ma.getmaskarray(value)))} is masked; fill it in.")
    remedy = f"give it as {axes}" if " x " in axes else f"give one number for each of the {axes}"
    try:
        result = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{field} is not a rectangular array of numbers ({error}); {remedy}."
        ) from None
    if result.ndim != len(axes.split(" x ")):
        raise InputError(f"{field} has shape {result.shape}; {remedy}.")
    return result


class Checked(NamedTuple):
    """An array that has passed its check. It is read-only, so it is shared and not copied."""

    values: Any


def array(field: str, value: Any, axes: str) -> Floats:
    """Return a read-only copy with the named axes, whose entries are finite and at least 0."""
    if isinstance(value, Checked):
        return np.asarray(value.values)
    result = np.array(as_floats(field, value, axes), order="C")
    if result.size == 0:
        raise InputError(f"{field} has shape {result.shape}; give it as {axes}, none empty.")
    require_amounts(field, result)
    return frozen(result)


def distances(field: str, value: Any, axes: str) -> Floats:
    """Like `array`, but an entry may be infinite, or None for infinite. NaN is still refused."""
    if isinstance(value, Checked):
        return np.asarray(value.values)
    given = as_floats(field, value, axes)
    if given.max(initial=0.0) < math.inf:
        return array(field, given, axes)
    never = given == math.inf
    if np.isnan(given).any():
        never |= np.equal(np.array(value, dtype=object), np.array(None))
    return frozen(np.where(never, math.inf, array(field, np.where(never, 0.0, given), axes)))


def integer_array(field: str, value: Any, axes: str) -> Ints:
    """Like `array`, for integers."""
    if isinstance(value, Checked):
        return np.asarray(value.values)
    result = array(field, value, axes)
    nearest = np.rint(result)
    if (nearest != result).any():
        refuse(field, result, np.abs(result - nearest) > 1e-6, "give whole numbers")
    # The cap keeps "never", written as a huge number, from overflowing.
    return frozen(np.minimum(nearest, 2**53, out=nearest).astype(np.int64))


def spreadable(field: str, value: Any, axes: str, *, blanks: bool = False) -> Floats:
    """Like `array`, but leading axes may be left out, down to one number for all.

    With `blanks`, an entry may be None, NaN or infinite, and becomes NaN.
    """
    wanted = axes.split(" x ")
    remedy = "give one number, or one for each of the " + ", or ".join([*wanted[1:], axes])
    try:
        if isinstance(value, bool | str) or np.ma.is_masked(value):
            raise TypeError
        result = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{field} is {_show(value)}; {remedy}.") from None
    if result.ndim > len(wanted) or result.size == 0:
        raise InputError(f"{field} has shape {result.shape}; {remedy}.")
    if blanks:
        result[result == math.inf] = math.nan
    require_amounts(field, np.where(blanks & np.isnan(result), 0.0, result))
    return frozen(result)


def spread(field: str, values: ArrayLike, **sizes: int) -> Floats:
    """A `spreadable` array with all its axes, whose sizes are given by name."""
    given, shape = np.asarray(values, dtype=np.float64), tuple(sizes.values())
    why = "the plan has " + " and ".join(f"{size} {axis}" for axis, size in sizes.items())
    require_shape(field, given, shape[len(shape) - given.ndim :], why)
    return np.broadcast_to(given, shape)


def require_amounts(field: str, values: Floats) -> None:
    """Refuse NaN, infinite and negative entries."""
    if values.size and not (values.min() >= 0 and values.max() < math.inf):
        refuse(field, values, ~np.isfinite(values) | (values < 0), "give finite numbers, 0 or more")


def require_same_order(field: str, table: Any, places: Any, noun: str = "sites") -> None:
    """Refuse a pandas table that labels `places` in another order, since only positions count."""
    for labels in getattr(table, "axes", ()) if places is not None else ():
        if set(labels) == set(places) and list(labels) != list(places):
            raise InputError(
                f"{field} lists the {noun} as {_show(list(labels))}, but distance as "
                f"{_show(list(places))}; put them in the same order."
            )


def require_shape(field: str, values: NDArray[Any], shape: tuple[int, ...], why: str) -> None:
    """Refuse an array of another shape."""
    if values.shape != shape:
        raise InputError(f"{field} has shape {values.shape}, but {why}; give shape {shape}.")


def refuse(field: str, values: NDArray[Any], bad: Bools, remedy: str) -> None:
    """Raise for the first entry marked `bad`, if there is one."""
    if bad.any():
        where = first(bad)
        raise InputError(f"{field}{list(where) or ''} is {values[where]:.12g}; {remedy}.")


def first(marks: Bools) -> tuple[int, ...]:
    """The index of the first true entry."""
    return tuple(int(k) for k in np.unravel_index(np.argmax(marks), marks.shape))


def names(field: str, value: Iterable[Any] | None, size: int) -> tuple[str, ...] | None:
    """Return `size` distinct names, or None for none."""
    if value is None:
        return None
    result = tuple(str(name) for name in value)
    if len(result) != size:
        raise InputError(f"{field} has {len(result)} names, but distance calls for {size}.")
    if len(set(result)) < size:
        twice = next(name for name in result if result.count(name) > 1)
        raise InputError(f"{field} holds {twice!r} twice; give each its own name.")
    return result


def rounded(values: ArrayLike) -> Floats:
    """Round to 40 significant bits, which removes the error that a change of units leaves.

    The same problem in other units then breaks ties between plans in the same way.
    """
    result, last = np.array(values, dtype=np.float64), 1 << (53 - _BITS)
    bits = result.view(np.int64)
    bits += last // 2
    bits &= -last
    return result if result.ndim else result[()]


def frozen(values: NDArray[Any]) -> NDArray[Any]:
    """Make an array read-only, and return it."""
    values.setflags(write=False)
    return values


def _show(value: Any) -> str:
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."
