"""The points at which cuts are made."""

from typing import NamedTuple

import numpy as np

from mfrsp.ambiguity.terms.base import ratio
from mfrsp.arrays import Floats


class Probe(NamedTuple):
    """A point at which to evaluate the relaxation, and its `value` once that has been done."""

    placing: Floats
    rhos: Floats
    first_stage_cost: float
    value: float = np.inf

    def towards(self, other: "Probe", step: float, sliver: float) -> "Probe":
        """A mix of two probes. A place within `sliver` of a whole number in `other` takes it."""
        placing = self.placing + step * (other.placing - self.placing)
        settled = (np.abs(other.placing - np.rint(other.placing)) < 1e-9) & (
            np.abs(placing - other.placing) < sliver
        )
        if settled.any():
            left = np.where(settled, other.placing - placing, 0.0)
            # The other places make up for it, in so far as they are on their way to `other`.
            way = np.where(settled, 0.0, other.placing - placing)
            way *= way * left.sum(axis=1, keepdims=True) < 0
            share = ratio(np.abs(left.sum(axis=1)), np.abs(way.sum(axis=1)))
            placing += left + way * np.minimum(share, 1.0)[:, None]
        cost = self.first_stage_cost + step * (other.first_stage_cost - self.first_stage_cost)
        return Probe(placing, self.rhos + step * (other.rhos - self.rhos), cost)
