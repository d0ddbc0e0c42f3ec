"""Where the vehicles spend the night."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from mfrsp.arrays import Floats
from mfrsp.problem import checks
from mfrsp.problem.errors import InputError


@dataclass(frozen=True, eq=False, init=False)
class Depot:
    """The distances from the depot to each site, and back. These drives take no period."""

    to_site: Floats
    from_site: Floats

    def __init__(self, to_site: ArrayLike, from_site: ArrayLike) -> None:
        for field, value in (("to_site", to_site), ("from_site", from_site)):
            vars(self)[field] = checks.spreadable(f"depot.{field}", value, "sites")

    def for_sites(self, sites: int, of: str = "") -> "Depot":
        """A copy with a distance for each site. `of` says whose it is, in messages."""
        return Depot(
            *(checks.spread(f"depot.{k}{of}", v, sites=sites) for k, v in vars(self).items())
        )


def require_depot(field: str, value: object) -> None:
    """Refuse anything but a `Depot` or None."""
    if not isinstance(value, Depot | None):
        raise InputError(
            f"{field} is a {type(value).__name__}; give an mfrsp.Depot(to_site, from_site)."
        )
