"""A file for each experiment, and beside it a CSV of the values that the paper prints for it."""
