"""What a rule provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.problem import InputError, Instance, Plan, checks
from mfrsp.rules.rows import Rows


class Breach(NamedTuple):
    """One way in which a plan breaks a rule. It may be about one `site`, or one `customer`."""

    rule: "Rule"
    message: str
    site: int | None = None
    customer: int | None = None


class Clause(NamedTuple):
    """What a rule asks, such as "Avoca", "needs 3 visits", and how to ease it."""

    subject: str
    predicate: str
    remedy: str


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    """To add one, subclass this as a frozen dataclass and list it in `RULES`.

    Attributes
    ----------
    axes
        For each field that is a limit: "periods x sites", "sites", "customers", or "" for a number.
    floors, fractional
        Those of them that are lower limits, and those that need not be whole numbers.
    about_sites
        False if its rows are about customers, which then stand wherever sites are named.
    """

    axes: ClassVar[dict[str, str]]
    needs_days: ClassVar[bool] = False
    floors: ClassVar[tuple[str, ...]] = ("least",)
    fractional: ClassVar[tuple[str, ...]] = ()
    about_sites: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for field, axes in self.axes.items():
            label, given = self._label(field), getattr(self, field)
            if given is None:
                continue
            if not axes and given != np.inf:
                checks.number(label, given)
            values = checks.spreadable(label, given, axes, blanks=True)
            if field in self.floors:
                checks.refuse(
                    label,
                    np.asarray(given),
                    np.isinf(np.array(given, float)),
                    "give a finite number",
                )
            if field not in self.fractional:
                checks.refuse(label, values, values % 1 > 0, "give whole numbers")
            vars(self)[field] = values if values.ndim else self._plain(field, values)

    @abstractmethod
    def add_rows(self, rows: Rows) -> None:
        """State the rule as linear rows, which every method then keeps."""

    @abstractmethod
    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        """Check a plan. This must not rest on `add_rows`, since it is the check on those rows."""

    @abstractmethod
    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        """Put the rows that are about `sites` into words: the floors, or else the ceilings.

        For rows about no site, `sites` are those of the rules that they clash with.
        """

    def require_fit(self, instance: Instance, periods: int | None = None) -> None:
        """Raise `InputError` unless the rule suits the instance, and the periods if known."""
        if self.needs_days and instance.periods_per_day is None:
            raise InputError(
                f"periods_per_day is None, but the rule {type(self).__name__} counts days; "
                "give periods_per_day, which is 1 if each period is a day."
            )
        for field in self.axes:
            shape = np.shape(getattr(self, field))
            self.limit(field, instance, periods or (shape[0] if len(shape) == 2 else 1))

    def limit(self, field: str, instance: Instance, periods: int = 1) -> Floats:
        """A field with all its axes. No limit is 0 for a floor, and else infinite."""
        sizes = {
            "periods": periods,
            "sites": instance.num_sites,
            "customers": instance.num_customers,
        }
        axes = {axis: sizes[axis] for axis in self.axes[field].split(" x ") if axis}
        values = checks.spread(self._label(field), getattr(self, field), **axes)
        return np.where(np.isnan(values), 0.0 if field in self.floors else np.inf, values)

    def as_dict(self) -> dict[str, Any]:
        """The class's name under "rule" and its arguments, fit for JSON."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"rule": type(self).__name__} | {
            name: None if value is None else self._plain(name, value)
            for name, value in given.items()
        }

    def _label(self, field: str) -> str:
        return f"{type(self).__name__}.{field}"

    def _plain(self, field: str, values: Any) -> Any:
        if np.ndim(values):
            return [self._plain(field, value) for value in values]
        if np.isnan(values):
            return None
        return float(values) if field in self.fractional else int(values)
