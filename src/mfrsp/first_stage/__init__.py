"""What a plan costs before any demand is served, and what it may do."""

from mfrsp.first_stage.stage import FirstStage

__all__ = ["FirstStage"]
