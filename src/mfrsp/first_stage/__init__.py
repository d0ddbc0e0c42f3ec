"""What a plan costs before any demand is served, and what it may do."""

from mfrsp.first_stage.facts import Fact, facts_of
from mfrsp.first_stage.stage import FirstStage

__all__ = ["Fact", "FirstStage", "facts_of"]
