"""The ambiguity sets, by the name that `solve` takes as `model`."""

from mfrsp.ambiguity.base import AmbiguitySet
from mfrsp.option import Option

# Importing a set here registers it. The simplest come first: of models that a back-test cannot tell
# apart, it chooses the earliest.
# isort: off
from mfrsp.ambiguity.sample import SampleAverage as SampleAverage
from mfrsp.ambiguity.mad import MeanAbsoluteDeviation as MeanAbsoluteDeviation
from mfrsp.ambiguity.wasserstein import WassersteinBall as WassersteinBall
# isort: on

AMBIGUITY_SETS: dict[str, type[AmbiguitySet]] = {
    kind.name: kind
    for kind in globals().values()
    if isinstance(kind, type) and issubclass(kind, AmbiguitySet) and kind is not AmbiguitySet
}


def model_options() -> dict[str, Option]:
    """The options that the models declare, by name."""
    return {option.name: option for kind in AMBIGUITY_SETS.values() for option in kind.options}
