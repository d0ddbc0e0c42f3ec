"""The error raised for bad input."""


class InputError(ValueError):
    """A value cannot be used. The message names the field, the value and the remedy."""
