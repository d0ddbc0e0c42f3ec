"""Numbers as a reader expects them."""

import math
from collections.abc import Callable, Iterable

_DIGITS = 3
# A difference that is proven to within this share of itself is given as one figure.
_NARROW = 0.02


def amount(value: float) -> str:
    """Whole units with separators, or three figures for a small number."""
    if not math.isfinite(value):
        return "unknown"
    if abs(value) < 1e-9:
        return "0"
    decimals = max(_DIGITS - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def quantity(value: float) -> str:
    """An amount of demand, to one decimal, or to one figure if that would be 0."""
    return amount(round(value, 1) or float(f"{value:.1g}"))


def signed(value: float) -> str:
    text = amount(value)
    return f"+{text}" if value > 0 and text not in ("0", "unknown") else text


def difference(extra: float, cycle: str) -> str:
    """Such as "120 a week less"."""
    return f"{amount(abs(extra))} a {cycle} {'more' if extra > 0 else 'less'}"


def between(found: float, low: float, high: float) -> str:
    """A difference that is proven to lie from `low`, which is 0 or more, to `high`."""
    if high == math.inf:
        return f"at least {amount(low)}" if low else "an unknown amount"
    if not low:
        return f"at most {amount(high)}" if high else "nothing"
    if amount(low) == amount(high):
        return amount(found)
    return signed_range(found, low, high, amount) or f"about {amount(found)}"


def signed_range(
    found: float, low: float, high: float, write: Callable[[float], str] = signed
) -> str:
    """The ends of such a difference, of any sign; empty if `found` says as much."""
    if not high - low > _NARROW * abs(found):
        return ""
    if math.isinf(low) or math.isinf(high):
        ends = [f"at least {write(low)}"] * (low > -math.inf)
        return "".join(ends + [f"at most {write(high)}"] * (high < math.inf)) or "unproven"
    return f"{write(low)} to {write(high)}"


def extent(values: Iterable[float], write: Callable[[float], str] = amount) -> str:
    """The least and the greatest of some values, or one if they read the same."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys((write(ordered[0]), write(ordered[-1]))))


def journey(distance: float) -> str:
    """A mean distance to one decimal, or a dash if nobody travels."""
    return "\N{EN DASH}" if math.isnan(distance) else f"{distance:,.1f}"


def as_given(value: float) -> str:
    """A setting with all its digits."""
    return f"{value:,.12g}"


def percent(share: float) -> str:
    """A share to one decimal, never rounded to all or to nothing."""
    if not math.isfinite(share):
        return "unknown"
    if 0.9995 <= share < 1 - 1e-9:
        return "over 99.9%"
    if 1e-9 < share < 0.0005:
        return "under 0.1%"
    return f"{share:.1%}".replace(".0%", "%")


def gap(share: float) -> str:
    """A gap, rounded up, so that it claims no more than was proven."""
    if not math.isfinite(share):
        return "unknown"
    return f"{max(math.ceil(share * 1e4 - 1e-6), 0) / 100:g}%"


def ticks(low: float, high: float, most: int = 5) -> list[float]:
    """Round values that enclose `low` and `high` in about `most` steps."""
    if high - low <= 1e-9 * abs(high):
        low, high = low - (abs(low) * 0.05 or 0), high + (abs(high) * 0.05 or 1)
    step = round_length((high - low) / most * 2)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [index * step for index in range(first, last + 1)]


def round_length(most: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that does not exceed `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max((k * power for k in (1, 2, 5) if k * power <= most), default=power)
