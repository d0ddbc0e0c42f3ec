"""Bounds from solving the periods apart, which one tree for them all is slow to reach."""
