"""The ambiguity sets, by the name that `solve` takes as `model`."""

from mfrsp.ambiguity import mad, sample, wasserstein
from mfrsp.ambiguity.base import AmbiguitySet
from mfrsp.option import Option

#: Simplest first: of models that a back-test cannot tell apart, it chooses the earliest.
AMBIGUITY_SETS: dict[str, type[AmbiguitySet]] = {
    kind.name: kind
    for kind in (sample.SampleAverage, mad.MeanAbsoluteDeviation, wasserstein.WassersteinBall)
}


def model_options() -> dict[str, Option]:
    """The options that the models declare, by name."""
    return {option.name: option for kind in AMBIGUITY_SETS.values() for option in kind.options}
