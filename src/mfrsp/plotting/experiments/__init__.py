"""A module an experiment: `draw(data)` yields its figures from its tidy tables."""
