"""The ambiguity sets, by the name that `solve` takes as `model`."""

from mfrsp.ambiguity.base import AmbiguitySet
from mfrsp.ambiguity.mad import MeanAbsoluteDeviation
from mfrsp.ambiguity.sample import SampleAverage
from mfrsp.ambiguity.wasserstein import WassersteinBall

AMBIGUITY_SETS: dict[str, type[AmbiguitySet]] = {
    "sp": SampleAverage,
    "mad": MeanAbsoluteDeviation,
    "wasserstein": WassersteinBall,
}
