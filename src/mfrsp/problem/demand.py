"""What is known about demand."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.arrays import Floats
from mfrsp.problem import checks
from mfrsp.problem.errors import InputError

# The fields that are in units of demand. Any other, such as a label for each sample, has no unit.
_AMOUNTS = ("samples", "lower", "upper", "mean", "mad")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Demand:
    """Samples of demand, its moments, or both.

    A period here is one of the plan, or a block of them if the instance has `waiting_periods`.

    Parameters
    ----------
    samples
        Samples x periods x customers. The "mad" model can do without.
    lower, upper
        Periods x customers: the range. By default the least and the greatest sample.
    mean, mad
        Periods x customers: the mean, and a bound on the mean absolute deviation from it. By
        default those of the samples.

    Raises
    ------
    InputError
        If there are no samples and a moment is missing, or a value lies outside the range.
    """

    samples: Floats | None
    lower: Floats
    upper: Floats
    mean: Floats
    mad: Floats

    def __init__(
        self,
        samples: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        mean: ArrayLike | None = None,
        mad: ArrayLike | None = None,
    ) -> None:
        passed = {"lower": lower, "upper": upper, "mean": mean, "mad": mad}
        known = {
            field: checks.array(field, value, "periods x customers")
            for field, value in passed.items()
            if value is not None
        }
        if samples is None:
            if missing := [field for field in passed if field not in known]:
                raise InputError(
                    f"samples is None, and so is {', '.join(missing)}; "
                    "give samples, or all of lower, upper, mean and mad."
                )
            shape, why = known["lower"].shape, f"lower has shape {known['lower'].shape}"
        else:
            samples = checks.array("samples", samples, "samples x periods x customers")
            shape, why = samples.shape[1:], f"samples has shape {samples.shape}"
        for field, values in known.items():
            checks.require_shape(field, values, shape, why)

        if "lower" in known and "upper" in known:
            _require_side("lower", known["lower"], "upper", known["upper"])
        if samples is not None:
            known.setdefault("lower", samples.min(axis=0))
            known.setdefault("upper", samples.max(axis=0))
            samples = _within_range("samples", samples, known["lower"], known["upper"])
            known.setdefault("mean", samples.mean(axis=0))
        known["mean"] = _within_range("mean", known["mean"], known["lower"], known["upper"])
        if samples is not None:
            known.setdefault("mad", np.abs(samples - known["mean"]).mean(axis=0))

        vars(self).update({k: checks.frozen(v) for k, v in known.items()}, samples=samples)

    @property
    def num_periods(self) -> int:
        """The periods, or blocks, in each sample."""
        return self.mean.shape[0]

    @property
    def num_customers(self) -> int:
        """The places at which demand arises."""
        return self.mean.shape[1]

    @property
    def num_samples(self) -> int:
        """The samples; 0 if there are only moments."""
        return 0 if self.samples is None else len(self.samples)

    def require_samples(self, purpose: str) -> Floats:
        """The samples, or an error which says that `purpose` needs them."""
        if self.samples is None:
            raise InputError(
                f"samples is None, but {purpose} needs them; "
                "give Demand(samples=...), or use model='mad', which needs only moments."
            )
        return self.samples

    def _converted(self, convert: Callable[[Floats], Floats]) -> "Demand":
        """The same demand in another unit."""
        parts = {field.name: getattr(self, field.name) for field in fields(Demand)}
        amounts = {name: convert(parts[name]) for name in _AMOUNTS if parts[name] is not None}
        return Demand(**parts | amounts)

    def __repr__(self) -> str:
        return (
            f"Demand({self.num_samples} samples, {self.num_periods} periods, "
            f"{self.num_customers} customers)"
        )


def _within_range(field: str, values: Floats, lower: Floats, upper: Floats) -> Floats:
    _require_side(field, values, "lower", lower)
    _require_side(field, values, "upper", upper)
    return checks.frozen(np.clip(values, lower, upper))


def _require_side(field: str, values: Floats, side: str, limit: Floats) -> None:
    # A mean of equal numbers can miss them by a rounding error, which is not the caller's fault.
    beyond = (values - limit if side == "upper" else limit - values) > 1e-12 * limit
    if beyond.any():
        where = checks.first(beyond)
        raise InputError(
            f"{field}{list(where)} is {values[where]:.12g}, "
            f"{'above' if side == 'upper' else 'below'} {side}{list(where[-2:])} "
            f"({limit[where[-2:]]:.12g}); correct it or widen the range."
        )
