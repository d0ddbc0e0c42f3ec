"""Instances, samples and test sets."""
