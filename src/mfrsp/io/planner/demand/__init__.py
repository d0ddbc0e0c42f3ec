"""Demand: a history cut into cycles, or moments alone."""
