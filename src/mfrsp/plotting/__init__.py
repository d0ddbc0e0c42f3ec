"""Figures in one style, and maps of plans."""
